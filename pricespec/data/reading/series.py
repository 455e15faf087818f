"""A table that has been read, and each series that it holds: numbers on real intervals."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pricespec import limits
from pricespec.data.grid import Grid
from pricespec.data.market import wall_clock
from pricespec.data.reading.categories import encode_words, holds_words
from pricespec.data.reading.checks import order_notes, repeated_hour_notes, solar_notes
from pricespec.data.reading.duplicates import merge_duplicates
from pricespec.data.reading.numbers import find_decimal, parse_numbers
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.resolution import grid_of, interval_lengths
from pricespec.data.reading.times.stated import Zone
from pricespec.data.reading.times.unreadable import time_at
from pricespec.data.reading.units import DAY_SECONDS, HOUR_SECONDS
from pricespec.errors import DataError, counted
from pricespec.numerics.arrays import Floats, Ints, is_rising

# A mistyped year leaves a few rows beyond a gap of nearly a year, and of many intervals.
_STRAY_GAP_SECONDS, _STRAY_GAP_INTERVALS = 300 * DAY_SECONDS, 10
_ROWS_PER_STRAY = 200


@dataclass(frozen=True)
class Series:
    """Values by the start of their interval, in order and without repeats."""

    values: pd.DataFrame
    lengths: Ints
    """Each interval's length in seconds, which can change partway."""
    grid: Grid
    """The grid of the latest resolution."""
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The words of each column whose values are codes."""

    def as_written(self) -> "Series":
        """On the wall clock alone, where the two passes through a repeated hour are one period."""
        values = self.values.tz_localize(None)
        means = values.groupby(level=0).agg({name: "first" if name in self.categories else "mean" for name in values})
        lengths = self.lengths[np.unique(values.index, return_index=True)[1]]
        return replace(self, values=means, lengths=lengths, grid=replace(self.grid, timezone=None))


@dataclass(frozen=True)
class Reading:
    """A table's rows with their instants and numbers, not yet split into series."""

    table: Table
    roles: TimeColumns
    used: list[str]
    """The columns that have a role, and so cannot be what tells two rows of one interval apart."""
    seconds: Ints
    """The start of each row's interval, in Unix time."""
    values: dict[str, Floats]
    """The columns that could be parsed whole. Any other is parsed for each series, so only those at fault fail."""
    decimal: str | None
    clocks: Clocks
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def zone(self) -> Zone | None:
        return self.clocks.market

    def with_words(self, columns: Iterable[str]) -> "Reading":
        """Take those of these columns that hold words as categories."""
        unread = [name for name in columns if name not in self.values and holds_words(self.table, name)]
        encoded = {name: encode_words(self.table, name, self.seconds) for name in unread}
        values = self.values | {name: codes for name, (codes, _) in encoded.items()}
        return replace(self, values=values, categories={name: words for name, (_, words) in encoded.items()})

    def split(self, key: str | None) -> Iterator[tuple[str, Ints]]:
        """The rows of each value of a key column."""
        if key is None:
            yield "", np.arange(len(self.table))
            return
        codes, names = self.table.distinct(key).merged()
        order = np.argsort(codes, kind="stable")
        yield from zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True)

    def series(self, rows: Ints, names: Mapping[str, str], notes: list[str], may_be_empty: bool = False) -> Series:
        """`names` maps each column of the result to the table's column that it comes from."""
        seconds = self.seconds[rows]
        if (seconds[1:] < seconds[:-1]).any():
            notes += order_notes(self.table, self.roles, rows, seconds)
            rows = rows[np.argsort(seconds, kind="stable")]
            seconds = self.seconds[rows]
        columns = {name: self.numbers(read, rows) for name, read in names.items()}
        values = pd.DataFrame(columns, pd.Index(seconds, copy=False), copy=False)
        filled = ~np.all([np.isnan(column) for column in columns.values()], axis=0)
        if not (filled.any() or may_be_empty):
            raise DataError(
                f"`{next(iter(names.values()))}` has no values; choose another column or other rows", ("target",)
            )
        if not is_rising(seconds):
            repeats = int(values.index[filled].duplicated().sum())
            values, rows = merge_duplicates(values, rows, self.table, self.used)
            seconds = values.index.to_numpy()
            if repeats:
                notes.append(f"merged {counted(repeats, 'row')} that repeated another with the same values")
        lengths = interval_lengths(seconds)
        self._check_span(seconds, lengths, rows)
        index = pd.DatetimeIndex(seconds.view("datetime64[s]"), name="timestamp", copy=False)
        values.index = index.tz_localize("UTC").tz_convert(self.zone) if self.zone else index
        wall = wall_clock(values.index)
        grid = grid_of(wall, int(lengths[-1]), self.zone)
        if grid.is_intraday:
            self._check_alignment(wall, lengths, grid, rows)
            notes += [*repeated_hour_notes(values.index, self.clocks.file), *solar_notes(values)]
        else:
            values = self._on_period_starts(values, grid, rows)
        categories = {name: self.categories[read] for name, read in names.items() if read in self.categories}
        return Series(values, lengths, grid, categories)

    def numbers(self, column: str, rows: Ints) -> Floats:
        if column in self.values:
            return self.values[column][rows]
        table = self.table.take(rows)
        return parse_numbers(table, column, self.decimal or find_decimal(table, column, notes=[]))

    def _error(self, row: int, problem: str) -> DataError:
        return DataError(f"{time_at(self.table, self.roles, row)} {problem}", ("path",))

    def _check_span(self, seconds: Ints, lengths: Ints, rows: Ints) -> None:
        """A mistyped year would otherwise become a vast, empty grid."""
        after_gap = int(np.diff(seconds).argmax()) + 1
        gap = int(seconds[after_gap] - seconds[after_gap - 1])
        strays = min(after_gap, len(seconds) - after_gap)
        is_far = gap > max(_STRAY_GAP_SECONDS, _STRAY_GAP_INTERVALS * int(lengths.max()))
        are_few = strays <= max(1, len(seconds) // _ROWS_PER_STRAY)
        if (is_far and are_few) or (seconds[-1] - seconds[0]) // lengths.min() > limits.GRID_PERIODS:
            raise self._error(
                rows[after_gap - 1 if strays == after_gap else after_gap],
                f"is {gap // DAY_SECONDS:,} days from the other rows "
                f"(a series may span {limits.GRID_PERIODS:,} periods); check its year, or remove the row",
            )

    def _check_alignment(self, wall: np.typing.NDArray[np.datetime64], lengths: Ints, grid: Grid, rows: Ints) -> None:
        finest = int(lengths.min())
        elapsed = wall.astype("datetime64[s]", copy=False).view(np.int64) - 60 * grid.phase
        steps = min(finest, HOUR_SECONDS) if finest == lengths.max() else np.minimum(lengths, HOUR_SECONDS)
        is_off = elapsed // steps * steps != elapsed  # dividing by one number is far quicker than a remainder
        if finest % 60 == 0 and is_off.any():
            at = is_off.argmax()
            raise self._error(
                rows[at], f"is off the {lengths[at] // 60}-minute steps of the other rows; correct or remove it"
            )

    def _on_period_starts(self, values: pd.DataFrame, grid: Grid, rows: Ints) -> pd.DataFrame:
        positions = grid.positions(wall_clock(values.index))
        is_repeat = np.diff(positions) == 0
        if is_repeat.any():
            problem = f"is in the same {grid.duration(1)} period as the row before; remove one of them"
            raise self._error(rows[is_repeat.argmax() + 1], problem)
        return values.set_axis(grid.starts(positions).rename("timestamp"))
