"""One table, read to the end: numbers on real intervals, for each series that it holds."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pricespec import limits
from pricespec.data.grid import Grid
from pricespec.data.market import wall_clock
from pricespec.data.reading.categories import encode_words, holds_words
from pricespec.data.reading.duplicates import merge_duplicates
from pricespec.data.reading.numbers import parse_numbers
from pricespec.data.reading.table import Table, as_text, distinct
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.resolution import grid_of, interval_lengths
from pricespec.data.reading.times.stamps import read_stamps
from pricespec.data.reading.times.timeline import Clocks, marks_ends, place_rows, readable_rows, time_text
from pricespec.data.reading.times.zones import Rows, Zone
from pricespec.errors import DataError, counted
from pricespec.numerics.arrays import Floats, Ints
from pricespec.spec.reading import Source

_YEAR_SECONDS = 300 * 86400  # a year, less the slack that a typo near the ends of the data needs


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


@dataclass(frozen=True)
class Reading:
    """A table's rows with their instants and numbers, not yet split into series."""

    table: Table
    roles: TimeColumns
    used: list[str]
    seconds: Ints
    values: dict[str, Floats]
    """The columns that could be parsed whole. Any other is parsed for each series, so only those at fault fail."""
    decimal: str | None
    zone: Zone | None
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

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
        codes, names = distinct(self.table.columns[key])
        merged, unique = pd.factorize(np.array(names, object))
        order = np.argsort(merged.astype(np.int32)[codes], kind="stable")
        yield from zip(unique, np.split(order, np.cumsum(np.bincount(merged[codes]))[:-1]), strict=True)

    def series(self, rows: Ints, names: Mapping[str, str], notes: list[str], may_be_empty: bool = False) -> Series:
        """`names` maps each column to give to the column that was read."""
        if (np.diff(self.seconds[rows]) < 0).any():
            rows = rows[np.argsort(self.seconds[rows], kind="stable")]
        values = pd.DataFrame({name: self.numbers(read, rows) for name, read in names.items()}, self.seconds[rows])
        filled = values.notna().any(axis=1).to_numpy()
        if not (filled.any() or may_be_empty):
            raise DataError(
                f"`{next(iter(names.values()))}` has no values; choose another column or other rows", ("target",)
            )
        repeats = int(values.index[filled].duplicated().sum())
        values, rows = merge_duplicates(values, rows, self.table, self.used)
        if repeats:
            notes.append(f"merged {counted(repeats, 'row')} that repeated another with the same values")
        seconds = values.index.to_numpy()
        lengths = interval_lengths(seconds)
        self._check_span(seconds, lengths, rows)
        index = pd.DatetimeIndex(seconds.astype("datetime64[s]"), name="timestamp")
        values.index = index.tz_localize("UTC").tz_convert(self.zone) if self.zone else index
        grid = grid_of(wall_clock(values.index), int(lengths[-1]), self.zone)
        if grid.is_intraday:
            self._check_alignment(wall_clock(values.index), lengths, grid, rows)
        else:
            values = self._on_period_starts(values, grid, rows)
        categories = {name: self.categories[read] for name, read in names.items() if read in self.categories}
        return Series(values, lengths, grid, categories)

    def numbers(self, column: str, rows: Ints) -> Floats:
        if column in self.values:
            return self.values[column][rows]
        return parse_numbers(self.table.take(rows), column, self.decimal)

    def _error(self, row: int, problem: str) -> DataError:
        return DataError(f"{self.table.place(row)}: `{time_text(self.table, self.roles, row)}` {problem}", ("path",))

    def _check_span(self, seconds: Ints, lengths: Ints, rows: Ints) -> None:
        """A mistyped year would otherwise become a vast, empty grid."""
        widest = int(np.diff(seconds).argmax())
        gap, strays = int(seconds[widest + 1] - seconds[widest]), min(widest + 1, len(seconds) - widest - 1)
        is_stray = gap > max(_YEAR_SECONDS, 10 * int(lengths.max())) and strays <= max(1, len(seconds) // 200)
        if is_stray or (seconds[-1] - seconds[0]) // lengths.min() > limits.GRID_PERIODS:
            raise self._error(
                rows[widest if strays == widest + 1 else widest + 1],
                f"is {gap // 86400:,} days from the other rows (a series may span {limits.GRID_PERIODS:,} periods); "
                "check its year, or remove the row",
            )

    def _check_alignment(self, wall: np.typing.NDArray[np.datetime64], lengths: Ints, grid: Grid, rows: Ints) -> None:
        finest = int(lengths.min())
        off = (wall.astype("datetime64[s]").astype(np.int64) - 60 * grid.phase) % np.minimum(lengths, 3600) != 0
        for at in np.flatnonzero(off & (finest % 60 == 0))[:1]:
            raise self._error(
                rows[at], f"is off the {lengths[at] // 60}-minute steps of the other rows; correct or remove it"
            )

    def _on_period_starts(self, values: pd.DataFrame, grid: Grid, rows: Ints) -> pd.DataFrame:
        positions = grid.positions(wall_clock(values.index))
        for at in np.flatnonzero(np.diff(positions) == 0)[:1]:
            raise self._error(
                rows[at + 1], f"is in the same {grid.duration(1)} period as the row before; remove one of them"
            )
        return values.set_axis(grid.starts(positions).rename("timestamp"))


def read_rows(
    table: Table,
    roles: TimeColumns,
    columns: list[str],
    key: str | None,
    source: Source,
    clocks: Clocks,
    notes: list[str],
    faulty: Collection[str] = (),
) -> Reading:
    """`columns` are the numeric columns to read, the main one first; `key` tells series apart.

    The `faulty` ones are known to have a bad cell in another batch of the table.
    """
    zone_name = getattr(clocks.file or clocks.market, "key", None)
    stamps = read_stamps(table, roles, source.dates, zone_name, notes)
    has_value = np.zeros(len(table), bool)
    if np.isnat(stamps.day).any():
        has_value = pc.match_substring_regex(as_text(table.columns[columns[0]]), r"^[^\pL]*\d[^\pL]*$").to_numpy(False)
    readable = readable_rows(table, roles, stamps, has_value, notes)
    table, stamps = table.keep(readable), stamps.keep(readable)
    values = {}
    for name in (name for name in columns if name not in faulty):
        with suppress(DataError):
            values[name] = parse_numbers(table, name, source.decimal)

    group = table.part.astype(np.int64) * len(table) + (distinct(table.columns[key])[0] if key else 0)
    rows = Rows(
        stamps, group, values.get(columns[0], np.ones(len(table))), marks_ends(roles, stamps, source.stamp, notes)
    )
    instants, zone = place_rows(table, rows, roles, clocks, notes)
    if (invented := ~instants.exists & np.isfinite(rows.prices)).any():
        where = f" in the hour that the clock skips (the first at {table.place(invented.argmax())})"
        remedy = "if the file keeps UTC or standard time all year, say so with `clock`"
        notes.append(Tally.of("dropped ", int(invented.sum()), f"{where}; {remedy}"))
    keep = slice(None) if instants.exists.all() else instants.exists
    used = [*roles.names, *columns, *filter(None, [key])]
    kept = {name: column[keep] for name, column in values.items()}
    return Reading(table.keep(instants.exists), roles, used, instants.seconds[keep], kept, source.decimal, zone)
