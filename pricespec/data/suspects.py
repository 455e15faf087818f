"""Zeros and flat lines in a column that, up to then, has not behaved so.

Every verdict rests on earlier values alone, and says at which value it could first be reached.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Bools, Floats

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
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    matter = (values[starts] == 0) | (lengths * _TIMES_THE_LONGEST > shortest)
    if not matter.any():
        return
    habits, longest, nights = _Habits.of(values, starts), {True: 0, False: 0}, list[tuple[int, int]]()
    for start, length in zip(starts[matter].tolist(), lengths[matter].tolist(), strict=True):
        value = float(values[start])
        needed = max(shortest, _TIMES_THE_LONGEST * longest[value == 0])
        if value == 0 and day > 1 and length >= _NEARLY_A_DAY * day:
            recent = max((size for end, size in nights[-2 * _NIGHTS :] if end > start - _NIGHTS * day), default=0)
            needed = min(needed, max(int(_NEARLY_A_DAY * day), int(_TIMES_THE_LONGEST_NIGHT * recent)))
        if value == 0 and habits.shuns_zero[start]:
            needed = day if is_price else 1
        is_suspect = length >= needed and habits.would_surprise(start, value, day, is_price)
        if is_suspect:
            yield Suspect(start, start + length, start + needed - 1, value)
        # A short flat line that has happened once may be the column's way. False days never become so.
        if not is_suspect or (value != 0 and length < day):
            longest[value == 0] = max(longest[value == 0], length)
            nights += [(start + length, length)] * (value == 0)


@dataclass(frozen=True)
class _Habits:
    """How a column had behaved before each of its values."""

    count: Floats
    moves: Bools
    shuns_zero: Bools
    lowest: Floats
    highest: Floats

    @classmethod
    def of(cls, values: Floats, run_starts: np.typing.NDArray[np.int64]) -> "_Habits":
        def before(each: Floats | Bools) -> Floats:
            return np.r_[0.0, np.cumsum(each)]

        is_known, is_new = ~np.isnan(values), np.zeros(len(values), bool)
        is_new[run_starts] = True
        count = before(is_known)
        size = before(np.abs(np.nan_to_num(values))) / np.maximum(count, 1)
        near_zero = np.where(values == 0, is_new, values < _NEAR_ZERO * size[1:])  # a run of zeros counts once
        return cls(
            count,
            before(is_new & is_known) >= _MOVING_SHARE * count,
            before(near_zero) <= _NEAR_ZERO_SHARE * count,
            np.r_[np.nan, np.fmin.accumulate(values)],
            np.r_[np.nan, np.fmax.accumulate(values)],
        )

    def would_surprise(self, at: int, value: float, day: int, is_price: bool) -> bool:
        if self.count[at] < max(_HISTORY_DAYS * day, _HISTORY_PERIODS) or not self.moves[at]:
            return False
        if value == 0:
            return not is_price or bool(self.shuns_zero[at])
        lowest, highest = self.lowest[at], self.highest[at]
        is_limit = min(abs(value - lowest), abs(value - highest)) <= _EDGE * (highest - lowest)
        return not (is_limit or (is_price and not lowest < value < highest))
