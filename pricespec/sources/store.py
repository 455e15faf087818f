"""The fetched values, on the grid of the market's own prices. Times are seconds since 1970."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pricespec import limits
from pricespec.data.resample import overlaps
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.sources.base import SourceError, Values

MINUTE, HOUR, DAY = 60, 3600, 86_400

# Zeros for a whole day stand in for values that a source lacks. A request ends at midnight in UTC, which cuts up
# to three hours off a European day.
_PLACEHOLDER_SECONDS = 21 * HOUR
_DECIMALS = 9  # of a mean, to drop the noise of floating point


@dataclass(frozen=True)
class Intervals:
    """One column of a reply, in order: its intervals that are in the span asked for, and have values."""

    column: str
    starts: Ints
    ends: Ints
    values: Floats
    is_placeholder: Bools
    """Where a value is one of a day or more of zeros."""

    @classmethod
    def checked(cls, given: Values, start: int, end: int) -> "Intervals":
        starts, ends = (np.asarray(times, dtype=np.int64) for times in (given.starts, given.ends))
        values = np.asarray(given.values, dtype=float)
        rows = np.flatnonzero(np.isfinite(values))
        rows = rows[np.argsort(starts[rows])]
        # Before the reply is cut to the span, which may hold only a little of such a day.
        is_placeholder = _in_days_of_zeros(starts[rows], ends[rows], values[rows])
        inside = (ends[rows] > start) & (starts[rows] < end)
        rows = rows[inside]
        starts = np.maximum(starts[rows], start)
        ends = np.minimum(ends[rows], end)
        if (ends <= starts).any() or (starts[1:] < ends[:-1]).any() or (np.r_[starts, ends] % MINUTE).any():
            raise SourceError(f"the intervals of `{given.column}` overlap, or are not whole minutes")
        return cls(given.column, starts, ends, values[rows], is_placeholder[inside])

    @property
    def step(self) -> int:
        """The longest row, of an hour at most, that every interval is a whole number of."""
        return int(np.gcd.reduce(np.r_[self.starts, self.ends, HOUR]))


@dataclass(frozen=True)
class Merged:
    """How many rows of a column a reply changed."""

    new: int
    revised: int
    spared: int
    """Stored values that a day of zeros would have replaced."""


@dataclass
class Store:
    """`size` rows of `step` seconds each, from `start`."""

    start: int = 0
    step: int = HOUR
    size: int = 0
    columns: dict[str, np.typing.NDArray[Any]] = field(default_factory=dict)
    """A column that no feed fills is kept as text, with None for an empty cell."""

    def numbers(self, name: str) -> Floats:
        """A fetched column, to write to. It is added if it is not there."""
        return np.asarray(self.columns.setdefault(name, np.full(self.size, np.nan)), dtype=float)

    def filled(self, name: str) -> Bools:
        column = self.columns[name]
        return column.astype(bool) if column.dtype == object else ~np.isnan(column)

    def span(self, name: str) -> tuple[int, int] | None:
        """The start of a column's first value and the end of its last."""
        if name not in self.columns or not (rows := np.flatnonzero(self.filled(name))).size:
            return None
        return self.start + int(rows[0]) * self.step, self.start + int(rows[-1] + 1) * self.step

    def whole_days(self, names: Iterable[str]) -> set[int]:
        """The days, in UTC, on which none of the stored columns among these lacks a value."""
        if not (present := [self.filled(name) for name in names if name in self.columns]):
            return set()
        rows = np.flatnonzero(np.all(present, axis=0))
        days, counts = np.unique((self.start + rows * self.step) // DAY, return_counts=True)
        return set(days[counts == DAY // self.step].tolist())

    def put_first(self, names: Iterable[str]) -> None:
        self.columns = {name: self.columns[name] for name in names if name in self.columns} | self.columns

    def refine(self, step: int) -> None:
        """Split the rows so that intervals of `step` fit them. Each value holds through its old row."""
        if (parts := self.step // math.gcd(self.step, step)) > 1:
            self.columns = {name: np.repeat(column, parts) for name, column in self.columns.items()}
            self.step //= parts
            self.size *= parts

    def cover(self, start: int, end: int) -> None:
        """Add empty rows until the store spans these times."""
        start -= start % self.step
        end += -end % self.step
        if not self.size:
            self.start = start
        before = max(0, (self.start - start) // self.step)
        after = max(0, (end - self.start) // self.step - self.size)
        if self.size + before + after > limits.GRID_PERIODS:
            raise SourceError(f"the file would pass the limit of {limits.GRID_PERIODS:,} rows; set a later `since`")
        for name, column in self.columns.items() if before or after else ():
            blank = np.full(max(before, after), None if column.dtype == object else np.nan)
            self.columns[name] = np.concatenate([blank[:before], column, blank[:after]])
        self.start -= before * self.step
        self.size += before + after

    def merge(self, intervals: Intervals) -> Merged:
        """A coarser value is repeated, and finer ones are averaged. A row that they cover in part is left."""
        self.cover(int(intervals.starts[0]), int(intervals.ends[-1]))
        first = (intervals.starts[0] - self.start) // self.step
        stop = -((self.start - intervals.ends[-1]) // self.step)
        edges = self.start + np.arange(first, stop + 1) * self.step
        source, row, shares = overlaps(intervals.starts, intervals.ends, edges)
        values = np.bincount(row, shares * intervals.values[source])
        values = np.where(np.bincount(row) > 1, values.round(_DECIMALS), values)
        is_whole = np.isclose(np.bincount(row, shares), 1)
        stored = self.numbers(intervals.column)[first:stop]
        is_new = is_whole & np.isnan(stored)
        differs = is_whole & ~is_new & (values != stored)
        is_spared = differs & (np.bincount(row, intervals.is_placeholder[source]) > 0)
        is_revised = differs & ~is_spared
        np.copyto(stored, values, where=is_new | is_revised)
        return Merged(int(is_new.sum()), int(is_revised.sum()), int(is_spared.sum()))


def _in_days_of_zeros(starts: Ints, ends: Ints, values: Floats) -> Bools:
    """Flag the intervals, which are in order, that lie in an unbroken run of zeros of about a day or more."""
    is_zero = values == 0
    is_break = ~is_zero
    is_break[1:] |= starts[1:] != ends[:-1]
    run = np.cumsum(is_break)
    return is_zero & (np.bincount(run, (ends - starts) * is_zero)[run] >= _PLACEHOLDER_SECONDS)
