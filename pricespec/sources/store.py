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

_PLACEHOLDER_SECONDS = 23 * HOUR
_DECIMALS = 9  # of a mean, to drop the noise of floating point


@dataclass(frozen=True)
class Piece:
    """The part of a reply that is in the span asked for, and has values."""

    column: str
    starts: Ints
    ends: Ints
    values: Floats

    @classmethod
    def of(cls, given: Values, start: int, end: int) -> "Piece":
        starts, ends = (np.asarray(times, dtype=np.int64) for times in (given.starts, given.ends))
        values = np.asarray(given.values, dtype=float)
        kept = np.flatnonzero(np.isfinite(values) & (ends > start) & (starts < end))
        kept = kept[np.argsort(starts[kept])]
        starts, ends = np.maximum(starts[kept], start), np.minimum(ends[kept], end)
        if (ends <= starts).any() or (starts[1:] < ends[:-1]).any() or (np.r_[starts, ends] % MINUTE).any():
            raise SourceError(f"the intervals of `{given.column}` overlap, or are not whole minutes")
        return cls(given.column, starts, ends, values[kept])

    @property
    def step(self) -> int:
        return int(np.gcd.reduce(np.r_[self.starts, self.ends, HOUR]))


@dataclass(frozen=True)
class Merged:
    new: int
    revised: int
    spared: int
    """Stored values that a day of zeros would have replaced."""


@dataclass
class Store:
    start: int = 0
    step: int = HOUR
    size: int = 0
    columns: dict[str, np.typing.NDArray[Any]] = field(default_factory=dict)
    """A column that no feed fills is kept as text, with None for an empty cell."""

    def numbers(self, name: str) -> Floats:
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
            self.step, self.size = self.step // parts, self.size * parts

    def cover(self, start: int, end: int) -> None:
        start, end = start - start % self.step, end + -end % self.step
        if not self.size:
            self.start = start
        before = max(0, (self.start - start) // self.step)
        after = max(0, (end - self.start) // self.step - self.size)
        if self.size + before + after > limits.GRID_PERIODS:
            raise SourceError(f"the file would pass the limit of {limits.GRID_PERIODS:,} rows; set a later `since`")
        for name, column in self.columns.items() if before or after else ():
            blank = np.full(max(before, after), None if column.dtype == object else np.nan)
            self.columns[name] = np.concatenate([blank[:before], column, blank[:after]])
        self.start, self.size = self.start - before * self.step, self.size + before + after

    def merge(self, piece: Piece) -> Merged:
        """A coarser value is repeated, and finer ones are averaged. A row that they cover in part is left."""
        self.cover(int(piece.starts[0]), int(piece.ends[-1]))
        first, stop = (piece.starts[0] - self.start) // self.step, -((self.start - piece.ends[-1]) // self.step)
        source, row, shares = overlaps(piece.starts, piece.ends, self.start + np.arange(first, stop + 1) * self.step)
        values = np.bincount(row, shares * piece.values[source])
        values = np.where(np.bincount(row) > 1, values.round(_DECIMALS), values)
        is_whole = np.isclose(np.bincount(row, shares), 1)
        stored = self.numbers(piece.column)[first:stop]
        is_new = is_whole & np.isnan(stored)
        differs = is_whole & ~is_new & (values != stored)
        spared = differs & _in_long_runs(is_whole & (values == 0), _PLACEHOLDER_SECONDS // self.step)
        np.copyto(stored, values, where=is_new | (differs & ~spared))
        return Merged(int(is_new.sum()), int((differs & ~spared).sum()), int(spared.sum()))


def _in_long_runs(flags: Bools, least: int) -> Bools:
    run = np.cumsum(~flags)
    return flags & (np.bincount(run, flags)[run] >= least)
