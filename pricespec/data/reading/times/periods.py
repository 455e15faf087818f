"""Numbered periods to times of day, on ordinary days and when the clock changes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricespec.data.grid import DAY_MINUTES
from pricespec.data.reading.cells import FIRST_PASS, SECOND_PASS
from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps
from pricespec.data.reading.times.stated import Zone
from pricespec.data.reading.units import HOUR_SECONDS
from pricespec.numerics.arrays import Floats, Ints, Times, filled_both_ways

_LENGTHS = (60, 30, 15, 5)  # minutes
_CHANGE_MINUTES = 60
_HOUR_25 = 24  # as an index
_ROUNDING = 0.0051  # of a mean that is written in cents


class _Numbering(NamedTuple):
    days: Times
    day_of_row: Ints
    period_of_row: Ints
    """Counted from 0."""
    highest: Ints
    """Each day's highest period, from 1."""
    lengths: Ints
    """The minutes of each day's periods."""


def periods_to_times(stamps: Stamps, zone: Zone | None, prices: Floats) -> Stamps:
    """Numbers from 0 are starts, and numbers from 1 are counts or ends. `prices` expose a padded 23-hour day."""
    days, day_of_row, index, highest, lengths = _numbering(stamps)
    seconds = (index * lengths[day_of_row] * 60 + stamps.seconds).astype(np.int32)
    times = replace(
        stamps, seconds=seconds, number=None, is_range=True, offset=stamps.offset.copy(), fold=stamps.fold.copy()
    )
    if zone is None:
        return times
    midnights = _midnights(days, zone)
    minutes = (_midnights(days + 1, zone) - midnights) // 60
    keeps_clock_numbers = False  # which a short day shows, so those come first
    for day in sorted(np.flatnonzero(minutes != DAY_MINUTES), key=lambda day: minutes[day]):
        rows = np.flatnonzero(day_of_row == day)
        change = _ChangeDay(times, rows, index[rows], prices[rows], int(lengths[day]), int(midnights[day]), zone)
        if minutes[day] < DAY_MINUTES:
            keeps_clock_numbers |= change.place_short_day(periods=int(minutes[day] // lengths[day]))
        elif (turns := change.turns_of_marked_hours) is not None:
            change.count_from_midnight(turns)
        elif change.ends_with_hour_25 and (keeps_clock_numbers or change.has_hour_25_early):
            change.repeat_hour_25()
        elif highest[day] > DAY_MINUTES // lengths[day]:
            change.count_from_midnight(change.index)
    return times


def period_minutes(stamps: Stamps) -> int | None:
    """The length of the numbered periods, if there are such and they all have one length."""
    lengths = set() if stamps.number is None else set(_numbering(stamps).lengths.tolist())
    return lengths.pop() if len(lengths) == 1 else None


def _numbering(stamps: Stamps) -> _Numbering:
    assert stamps.number is not None
    days, day_of_row = np.unique(stamps.day, return_inverse=True)
    index = stamps.number.astype(np.int64) - min(int(stamps.number.min()), 1)
    highest = np.zeros(len(days), np.int64)
    np.maximum.at(highest, day_of_row, index + 1)
    lengths = np.full(len(days), stamps.length) if stamps.length else _find_lengths(highest)
    return _Numbering(days, day_of_row, index, highest, lengths)


def _find_lengths(highest: Ints) -> Ints:
    """The length with which each day's periods fill it. A day cut short takes that of the day before."""
    excess = [highest * length - DAY_MINUTES for length in _LENGTHS]
    filling = np.select([np.abs(minutes) <= _CHANGE_MINUTES for minutes in excess], _LENGTHS, np.nan)
    filling = filled_both_ways(filling)
    longest = np.select([minutes <= _CHANGE_MINUTES for minutes in excess], _LENGTHS, min(_LENGTHS))
    return np.where(np.isnan(filling), longest.min(), np.minimum(filling, longest)).astype(np.int64)


def _midnights(days: Times, zone: Zone) -> Ints:
    local = pd.DatetimeIndex(days.astype("datetime64[s]"))
    return local.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward").as_unit("s").asi8


@dataclass(frozen=True)
class _ChangeDay:
    """The `rows` of a day on which the clock changes. Its methods correct their `times` in place."""

    times: Stamps
    rows: Ints
    index: Ints
    prices: Floats
    length: int
    midnight: int
    """In Unix time."""
    zone: Zone

    @property
    def priced_periods(self) -> Ints:
        return np.unique(self.index[np.isfinite(self.prices)])

    @property
    def change_hour(self) -> int:
        """The hour that the clock skips or repeats."""
        hours = pd.date_range(self.times.day[self.rows[0]], periods=24, freq="h")
        return int(hours.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT").isna().argmax())

    @property
    def ends_with_hour_25(self) -> bool:
        return self.length == 60 and self.priced_periods[-1:].tolist() == [_HOUR_25]

    @property
    def has_hour_25_early(self) -> bool:
        order = pd.unique(self.index).tolist()
        return len(order) == 25 and order[0] == 0 and order[-1] == _HOUR_25 - 1

    @property
    def turns_of_marked_hours(self) -> Ints | None:
        """Each row's place in a long day whose extra hour has another's number and a mark, as in 1, 2, 2A, 3."""
        labels, turns = np.unique(np.c_[self.index, self.times.fold[self.rows]], axis=0, return_inverse=True)
        is_such_a_day = self.length == 60 and len(labels) == 25 and self.index.max() < _HOUR_25
        return turns.ravel() if is_such_a_day else None

    def place_short_day(self, periods: int) -> bool:
        """If it has a price for each of its `periods`, take them in turn. Tells whether their numbers skip some."""
        real = self._without_padding(periods)
        if len(real) != periods:
            return False
        self.count_from_midnight(np.searchsorted(real, self.index))
        # The other rows go to the hour that does not exist, where they are dropped and reported.
        others = self.rows[~np.isin(self.index, real)]
        self.times.seconds[others] = HOUR_SECONDS * self.change_hour
        self.times.offset[others] = NO_OFFSET
        return bool(real[-1] >= periods)

    def count_from_midnight(self, rank: Ints) -> None:
        """Each row's time is `rank` periods after midnight, at midnight's offset."""
        wall_midnight = self.times.day[self.rows[0]].astype("datetime64[s]").astype(np.int64)
        self.times.seconds[self.rows] += ((rank - self.index) * self.length * 60).astype(np.int32)
        self.times.offset[self.rows] = (wall_midnight - self.midnight) // 60

    def repeat_hour_25(self) -> None:
        """Where hours keep their clock numbers, hour 25 is the repeated one and not the last."""
        repeated = self.rows[self.index == _HOUR_25]
        self.times.seconds[repeated] += HOUR_SECONDS * (self.change_hour - _HOUR_25)
        self.times.fold[self.rows] = FIRST_PASS
        self.times.fold[repeated] = SECOND_PASS

    def _without_padding(self, periods: int) -> Ints:
        """Some operators pad a 23-hour day with a zero or with the mean of its neighbours, an hour before the skip."""
        priced, hour = self.priced_periods, self.change_hour
        if (len(priced), periods) != (24, 23) or hour < 2:
            return priced
        price = dict(zip(self.index.tolist(), self.prices.tolist(), strict=True))

        def is_padding(at: int) -> bool:
            return price[at] == 0 or abs(price[at] - (price[at - 1] + price[at + 1]) / 2) < _ROUNDING

        return priced[priced != hour - 1] if is_padding(hour - 1) and not is_padding(hour) else priced
