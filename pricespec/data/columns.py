"""A column on the grid, with when each value is published, and what an origin sees of it."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from pricespec.data.grid import Grid
from pricespec.data.publication import count_published
from pricespec.numerics.arrays import Bools, Floats, Ints, carried_forward, padded
from pricespec.numerics.imputation import Imputed, bridged, impute

SHORT_GAP_MINUTES = 180
"""For how long a value is carried into a gap. Chosen by judgement."""
RECENT_DAYS = 182
"""The history behind an estimate made at an origin, in periods on coarser data. Half a year, chosen by judgement."""


@dataclass(frozen=True)
class Cut:
    """Where one origin's knowledge of one column ends. Lengths are periods past the origin."""

    grid: Grid
    origin: int
    steps: int
    """How far the forecast runs."""
    reach: int
    """How far the column can have been published; negative if it arrives late."""
    horizon: int
    """How far a model may read the column. Beyond `reach` it is estimated."""


@dataclass(frozen=True)
class Provenance:
    """Which of the values that an origin sees are not simply as published."""

    holes: Bools | None = None
    """Where the values are estimates."""
    lacking: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The steps past the origin that should have been published, and were not."""
    spread: Floats | None = None
    """For each step past the origin, the standard deviation of its estimate; 0 if it was published."""
    published: Ints | None = None
    """For a column of longer periods than the market's: the first origin that could see each value."""
    leads: tuple[tuple[Floats, Bools | None], ...] = ()
    """For a column with several issues: its values and holes as seen from one, two and more days further ahead."""


Seen = tuple[Floats, Provenance]
"""A column's values as an origin sees them, and which of them are estimates."""


class History(NamedTuple):
    """The published part of a column."""

    values: Floats
    holes: Bools
    """Where the values are estimates."""
    missing: Bools
    """Where there was no value to trust, however short the gap."""


class AnyColumn(Protocol):
    """Any kind of column: plain, with several issues, or derived."""

    @property
    def values(self) -> Floats: ...

    def records_by(self, cut: Cut) -> int:
        """How many entries of its arrays an origin can depend on."""

    def seen(self, cut: Cut) -> Seen:
        """A copy of what an origin sees, up to the cut's horizon."""


@dataclass(frozen=True)
class PlainColumn:
    """A column with one value for each period.

    Every array has an entry for each period from `start`, and no entry depends on a later one's value.
    """

    start: int
    values: Floats
    """Without the suspect values, and with short gaps carried over. NaN in longer ones."""
    filled: Floats
    """With estimates in the longer gaps too."""
    missing: Bools
    """Where there was no value to trust, however short the gap."""
    published: Ints
    """The first origin that may see each value, in order."""
    reported: Floats
    """With the suspect values."""
    pending: Bools
    """Where a suspect run has not yet lasted long enough to be noticed."""
    is_coarse: bool = False
    """Whether it is observed over longer periods than the market's."""
    is_category: bool = False

    def records_by(self, cut: Cut) -> int:
        return max(cut.origin + cut.reach - self.start, 0)

    def seen(self, cut: Cut) -> Seen:
        """A copy from `start` to the cut's horizon."""
        size = max(cut.origin + cut.horizon - self.start, 0)
        count = self.records_by(cut)
        published = int(count_published(self.published, cut.origin))
        if published < len(self.published):
            count = min(count, published)
        history = self.first(count)
        if cut.horizon > 0:
            return with_future(history, cut.origin - self.start, cut, self.is_category)
        values, holes, _ = history
        if size > count > 0:  # the last value holds until the next is published
            values = np.pad(values, (0, size - count), "edge")
            holes = np.pad(holes, (0, size - count), "edge")
        elif size > count:
            values, holes = np.full(size, np.nan), np.ones(size, bool)
        schedule = self.published[:count].copy() if self.is_coarse else None
        return values, Provenance(holes if holes.any() else None, published=schedule)

    def first(self, count: int) -> History:
        """The first values, as they looked before the next arrived."""
        values = padded(self.filled, 0, count)
        holes = np.isnan(padded(self.values, 0, count))
        missing = np.r_[self.missing[:count], np.ones(max(count - len(self.missing), 0), bool)]
        if 0 < count <= len(self.pending) and self.pending[count - 1]:  # a suspect run is still believed
            run = slice(count - int(self.pending[:count][::-1].argmin()), count)
            values[run] = np.where(np.isnan(self.reported[run]), values[run], self.reported[run])
            holes[run] &= np.isnan(self.reported[run])
            missing[run] &= np.isnan(self.reported[run])
        return History(carried_forward(values) if count > len(self.values) else values, holes, missing)


def column_of(
    start: int,
    grid: Grid,
    *,
    trusted: Floats,
    reported: Floats,
    pending: Bools,
    exists: Bools,
    published: Ints,
    estimates: bool = True,
    is_coarse: bool = False,
    is_category: bool = False,
) -> PlainColumn:
    """Make a column, filling its gaps. `exists` is false for the periods that a clock change or a holiday skips."""
    values = filled = trusted
    missing = np.isnan(trusted) & exists
    if np.isnan(trusted).any():
        values = filled = carried_forward(trusted, short_gap(grid))
        if estimates and (np.isnan(values) & np.logical_or.accumulate(~np.isnan(values))).any():
            filled = np.where(np.isnan(values), _imputed(trusted, grid, is_category).values, values)
    return PlainColumn(start, values, filled, missing, published, reported, pending, is_coarse, is_category)


def short_gap(grid: Grid) -> int:
    """For how many periods a value is carried into a gap."""
    return max(1, SHORT_GAP_MINUTES // grid.minutes) if grid.is_intraday else 1


def with_future(history: History, origin: int, cut: Cut, is_category: bool = False) -> Seen:
    """A known column's published part, continued to the horizon. What is missing from `origin` on is estimated."""
    values, holes, missing = history
    count = len(values)
    size = origin + cut.horizon
    lacking = np.flatnonzero(missing[origin:])
    if count == size and not len(lacking):
        return values, Provenance(holes if holes.any() else None)
    values = padded(values, 0, size)
    holes = np.r_[holes, np.ones(size - count, bool)]
    values[origin + lacking] = np.nan
    first = max(origin - RECENT_DAYS * cut.grid.day, 0)
    imputed = _imputed(values[first:], cut.grid, is_category)
    values[first:] = imputed.values
    return values, Provenance(holes if holes.any() else None, lacking, imputed.spread[origin - first :])


def _imputed(values: Floats, grid: Grid, is_category: bool) -> Imputed:
    if is_category:
        return Imputed(bridged(values, grid.day), np.zeros(len(values)))
    return impute(values, grid.day, grid.week)
