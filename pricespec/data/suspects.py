"""Zeros and flat lines in a column that, up to then, has not behaved so.

Every verdict rests on earlier values alone, and says at which value it could first be reached.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Ints

# These thresholds were chosen by judgement.
_HISTORY_DAYS = 3  # needed to know how a column behaves
_HISTORY_PERIODS = 12  # the same, on daily and coarser data
_FLAT_HOURS = 6  # rounded forecasts often stand still for less
_FEWEST_FLAT_VALUES = 4  # however long the periods of a day are
_FLAT_PERIODS = 5  # on daily and coarser data
_TIMES_THE_LONGEST = 3  # a suspect run is this much longer than any that the column has had
_TIMES_THE_LONGEST_NIGHT = 1.5  # or, if it is of zeros for nearly a day, than its recent runs of zeros
_NEARLY_A_DAY = 0.9
_RECENT_DAYS = 28  # nights lengthen and shorten with the seasons
_MOVING_SHARE = 0.2  # flags and capacities change in fewer periods; hours repeated to quarters, in a quarter of them
_NEAR_ZERO = 0.2  # of the mean size
_NEAR_ZERO_SHARE = 0.005  # a column such as a load comes that near in fewer of its periods
_EDGE = 0.03  # of the range: a flat line this near its top or bottom is a cap or a floor


@dataclass(frozen=True)
class Suspect:
    """A run of equal values, from `start` to `stop`, that can be told to be false once `noticed` has been seen."""

    start: int
    stop: int
    noticed: int
    value: float


@dataclass(frozen=True)
class Screening:
    """The suspect runs of a column."""

    suspects: list[Suspect]
    false: Bools
    """The values to treat as missing."""
    pending: Bools
    """The values of a suspect run that come before it is noticed, and are believed until then."""

    @classmethod
    def clean(cls, size: int) -> "Screening":
        return cls([], np.zeros(size, bool), np.zeros(size, bool))


def screen(values: Floats, day: int, is_price: bool) -> Screening:
    """`day` is the number of values in a day, 1 on coarser data. Prices may sit at zero or at a limit for hours."""
    suspects = list(_suspects(values, day, is_price))
    false, pending = np.zeros((2, len(values)), bool)
    for run in suspects:
        false[run.start : run.stop] = True
        pending[run.start : run.noticed] = True
        if run.value == 0 and day > 1:  # the nights within a run of zeros are right
            is_night = (values[run.start - _HISTORY_DAYS * day : run.start].reshape(-1, day) == 0).all(axis=0)
            false[run.start : run.stop] = ~np.resize(is_night, run.stop - run.start)
    return Screening(suspects, false, pending)


def _suspects(values: Floats, day: int, is_price: bool) -> Iterator[Suspect]:
    habits = _Habits(values, day, is_price)
    shortest = _shortest_flat_line(day, is_price)
    believed = _BelievedRuns(day, shortest)
    for start, length in _runs_of_note(values, habits.is_new, shortest):
        value = float(values[start])
        if value == 0 and habits.avoids_zero(start):
            needed = day if is_price else 1
        else:
            needed = believed.length_to_doubt(start, length, value)
        is_suspect = length >= needed and habits.would_surprise(start, value)
        if is_suspect:
            yield Suspect(start, start + length, start + needed - 1, value)
        # A short flat line that has happened once may be the column's way. False days never become so.
        if not is_suspect or (value != 0 and length < day):
            believed.add(start, length, value)


def _shortest_flat_line(day: int, is_price: bool) -> int:
    """The fewest equal values that can be suspect."""
    if day == 1:
        return _FLAT_PERIODS
    return day if is_price else max(_FLAT_HOURS * day // 24, _FEWEST_FLAT_VALUES)


def _runs_of_note(values: Floats, is_new: Bools, shortest: int) -> Iterator[tuple[int, int]]:
    """The start and length of each run of zeros, and of each other run that is long enough to bear on a verdict."""
    is_last = np.r_[is_new[1:], True][: len(values)]
    is_candidate = ~(is_new & is_last) | (values == 0) | (shortest < _TIMES_THE_LONGEST)  # most single values are not
    starts = np.flatnonzero(is_new & is_candidate)
    lengths = np.flatnonzero(is_last & is_candidate) + 1 - starts
    matters = (values[starts] == 0) | (lengths * _TIMES_THE_LONGEST > shortest)
    return zip(starts[matters].tolist(), lengths[matters].tolist(), strict=True)


@dataclass
class _BelievedRuns:
    """The runs of equal values that a column has had so far, which set how long a suspect one must be."""

    day: int
    shortest: int
    longest_of_zeros: int = 0
    longest_of_others: int = 0
    nights: list[tuple[int, int]] = field(default_factory=list)
    """The end and length of each run of zeros."""

    def add(self, start: int, length: int, value: float) -> None:
        if value == 0:
            self.longest_of_zeros = max(self.longest_of_zeros, length)
            self.nights.append((start + length, length))
        else:
            self.longest_of_others = max(self.longest_of_others, length)

    def length_to_doubt(self, start: int, length: int, value: float) -> int:
        """How long a run must last to be unlike the earlier ones."""
        longest = self.longest_of_zeros if value == 0 else self.longest_of_others
        needed = max(self.shortest, _TIMES_THE_LONGEST * longest)
        if value != 0 or self.day == 1 or length < _NEARLY_A_DAY * self.day:
            return needed
        since = start - _RECENT_DAYS * self.day
        longest_night = max((size for end, size in self.nights[-2 * _RECENT_DAYS :] if end > since), default=0)
        return min(needed, max(int(_NEARLY_A_DAY * self.day), int(_TIMES_THE_LONGEST_NIGHT * longest_night)))


@dataclass(frozen=True)
class _Habits:
    """How a column had behaved before each of its values. Each part is worked out only if it is asked for."""

    values: Floats
    day: int
    is_price: bool

    @cached_property
    def is_new(self) -> Bools:
        """Flag the values that differ from the one before."""
        return np.r_[True, self.values[1:] != self.values[:-1]][: len(self.values)]

    def avoids_zero(self, at: int) -> bool:
        """Whether the column had kept away from zero, as a load does."""
        return int(self._near_zero.searchsorted(at)) <= _NEAR_ZERO_SHARE * self._count(at)

    def would_surprise(self, at: int, value: float) -> bool:
        """Whether a long run of this value would be unlike the column."""
        count = self._count(at)
        has_history = count >= max(_HISTORY_DAYS * self.day, _HISTORY_PERIODS)
        if not has_history or self._moves.searchsorted(at) < _MOVING_SHARE * count:
            return False
        if value == 0:
            return not self.is_price or self.avoids_zero(at)
        lowest, highest = (extreme[at] for extreme in self._range)
        is_limit = min(abs(value - lowest), abs(value - highest)) <= _EDGE * (highest - lowest)
        return not (is_limit or (self.is_price and not lowest < value < highest))

    def _count(self, at: int) -> int:
        """How many values come before a position, not counting holes."""
        return at - int(self._holes.searchsorted(at))

    @cached_property
    def _holes(self) -> Ints:
        return np.flatnonzero(np.isnan(self.values))

    @cached_property
    def _moves(self) -> Ints:
        return np.flatnonzero(self.is_new & ~np.isnan(self.values))

    @cached_property
    def _mean_size(self) -> Floats:
        """The mean absolute value up to each position."""
        size = np.abs(self.values)
        size[self._holes] = 0
        np.cumsum(size, out=size)
        size /= np.maximum(np.cumsum(~np.isnan(self.values)), 1) if len(self._holes) else np.arange(1.0, len(size) + 1)
        return size

    @cached_property
    def _near_zero(self) -> Ints:
        """The positions of the values near or below zero. A run of zeros counts once."""
        return np.flatnonzero(np.where(self.values == 0, self.is_new, self.values < _NEAR_ZERO * self._mean_size))

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        """The lowest and the highest value before each position."""
        return np.r_[np.nan, np.fmin.accumulate(self.values)], np.r_[np.nan, np.fmax.accumulate(self.values)]
