"""Zeros and flat lines in a column that, up to then, has not behaved so.

Every verdict rests on earlier values alone, and says at which value it could first be reached.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Ints

_HISTORY_DAYS, _HISTORY_PERIODS = 3, 12  # needed to know how a column behaves; periods on daily and coarser data
_FLAT_HOURS, _FLAT_PERIODS = 6, 5  # rounded forecasts often stand still for less
_TIMES_THE_LONGEST = 3
_TIMES_THE_LONGEST_NIGHT, _NIGHTS = 1.5, 28
_NEARLY_A_DAY = 0.9
_MOVING_SHARE = 0.2  # flags and capacities change in fewer periods; hours repeated to quarters, in a quarter of them
_NEAR_ZERO, _NEAR_ZERO_SHARE = 0.2, 0.005  # of the mean size; and how rarely a column such as a load comes that near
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
    suspects: list[Suspect]
    false: Bools
    pending: Bools
    """The values of a suspect run that come before it is noticed, and are believed until then."""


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
    shortest = _FLAT_PERIODS if day == 1 else day if is_price else max(_FLAT_HOURS * day // 24, 4)
    habits, longest, nights = _Habits(values), {True: 0, False: 0}, list[tuple[int, int]]()
    starts, lengths = _runs_of_note(values, habits.is_new, shortest < _TIMES_THE_LONGEST)
    matter = (values[starts] == 0) | (lengths * _TIMES_THE_LONGEST > shortest)
    for start, length in zip(starts[matter].tolist(), lengths[matter].tolist(), strict=True):
        value = float(values[start])
        needed = max(shortest, _TIMES_THE_LONGEST * longest[value == 0])
        if value == 0 and day > 1 and length >= _NEARLY_A_DAY * day:
            recent = max((size for end, size in nights[-2 * _NIGHTS :] if end > start - _NIGHTS * day), default=0)
            needed = min(needed, max(int(_NEARLY_A_DAY * day), int(_TIMES_THE_LONGEST_NIGHT * recent)))
        if value == 0 and habits.shuns_zero(start):
            needed = day if is_price else 1
        is_suspect = length >= needed and habits.would_surprise(start, value, day, is_price)
        if is_suspect:
            yield Suspect(start, start + length, start + needed - 1, value)
        # A short flat line that has happened once may be the column's way. False days never become so.
        if not is_suspect or (value != 0 and length < day):
            longest[value == 0] = max(longest[value == 0], length)
            nights += [(start + length, length)] * (value == 0)


def _runs_of_note(values: Floats, is_new: Bools, with_single_values: bool) -> tuple[Ints, Ints]:
    """The start and length of each run of equal values. Single ones other than zero are left out, unless asked for."""
    is_last = np.r_[is_new[1:], True][: len(values)]
    counts = ~(is_new & is_last) | (values == 0) | with_single_values
    starts = np.flatnonzero(is_new & counts)
    return starts, np.flatnonzero(is_last & counts) + 1 - starts


@dataclass(frozen=True)
class _Habits:
    """How a column had behaved before each of its values. Each part is worked out only if it is asked for."""

    values: Floats

    @cached_property
    def is_new(self) -> Bools:
        return np.r_[True, self.values[1:] != self.values[:-1]][: len(self.values)]

    @cached_property
    def _unknown(self) -> Ints:
        return np.flatnonzero(np.isnan(self.values))

    @cached_property
    def _moves(self) -> Ints:
        return np.flatnonzero(self.is_new & ~np.isnan(self.values))

    @cached_property
    def _near_zero(self) -> Ints:
        values, size = self.values, np.abs(self.values)
        size[self._unknown] = 0
        np.cumsum(size, out=size)
        size /= np.maximum(np.cumsum(~np.isnan(values)), 1) if len(self._unknown) else np.arange(1.0, len(values) + 1)
        size *= _NEAR_ZERO
        return np.flatnonzero(np.where(values == 0, self.is_new, values < size))  # a run of zeros counts once

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return np.r_[np.nan, np.fmin.accumulate(self.values)], np.r_[np.nan, np.fmax.accumulate(self.values)]

    def _count(self, at: int) -> int:
        return at - int(self._unknown.searchsorted(at))

    def shuns_zero(self, at: int) -> bool:
        return int(self._near_zero.searchsorted(at)) <= _NEAR_ZERO_SHARE * self._count(at)

    def would_surprise(self, at: int, value: float, day: int, is_price: bool) -> bool:
        count = self._count(at)
        if count < max(_HISTORY_DAYS * day, _HISTORY_PERIODS) or self._moves.searchsorted(at) < _MOVING_SHARE * count:
            return False
        if value == 0:
            return not is_price or self.shuns_zero(at)
        lowest, highest = (extreme[at] for extreme in self._range)
        is_limit = min(abs(value - lowest), abs(value - highest)) <= _EDGE * (highest - lowest)
        return not (is_limit or (is_price and not lowest < value < highest))
