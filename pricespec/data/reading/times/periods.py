"""Numbered periods to times of day, on ordinary days and when the clock changes."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps
from pricespec.numerics.arrays import Floats, Ints, Times, carried_forward

_LENGTHS = (60, 30, 15, 5)


def periods_to_times(stamps: Stamps, zone: datetime.tzinfo | None, prices: Floats) -> Stamps:
    """Numbers from 0 are starts, and numbers from 1 are counts or ends. `prices` expose a padded 23-hour day."""
    assert stamps.number is not None
    days, day_of_row, index, highest = _by_day(stamps)
    length = _lengths(highest, stamps.length)
    seconds = (index * length[day_of_row] * 60 + stamps.seconds).astype(np.int32)
    stamps = replace(
        stamps, seconds=seconds, number=None, is_range=True, offset=stamps.offset.copy(), fold=stamps.fold.copy()
    )
    if zone is None:
        return stamps

    def midnight(dates: np.typing.NDArray[np.datetime64]) -> Ints:
        local = pd.DatetimeIndex(dates.astype("datetime64[s]"))
        return (
            local.tz_localize(zone, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward").as_unit("s").asi8
        )

    starts = midnight(days)
    minutes = (midnight(days + 1) - starts) // 60
    skips_a_label = False
    for day in sorted(np.flatnonzero(minutes != 1440), key=lambda day: minutes[day]):
        rows, count = np.flatnonzero(day_of_row == day), int(minutes[day] // length[day])
        labels = np.unique(index[rows][np.isfinite(prices[rows])])
        if minutes[day] < 1440:
            labels = _without_padding(labels, index[rows], prices[rows], count, stamps, rows, zone)
            skips_a_label |= len(labels) == count and labels[-1] >= count
        elif labels.size and labels[-1] == 24 and length[day] == 60 and (skips_a_label or _stands_early(index[rows])):
            _repeat_hour_25(stamps, rows[index[rows] == 24], rows, zone)
            continue
        is_counted = len(labels) == count if minutes[day] < 1440 else highest[day] > 1440 // length[day]
        if is_counted:
            # Counted from midnight, so the time is midnight's offset plus the time elapsed.
            rank = np.searchsorted(labels, index[rows]) if minutes[day] < 1440 else index[rows]
            seconds[rows] += ((rank - index[rows]) * length[day] * 60).astype(np.int32)
            stamps.offset[rows] = (days[day].astype("datetime64[s]").astype(np.int64) - starts[day]) // 60
            if minutes[day] < 1440:
                _mark_skipped(stamps, rows[~np.isin(index[rows], labels)], zone)
    return stamps


def period_minutes(stamps: Stamps) -> int | None:
    """The length of the numbered periods, if there are such and they all have one length."""
    lengths = set() if stamps.number is None else set(_lengths(_by_day(stamps)[3], stamps.length).tolist())
    return lengths.pop() if len(lengths) == 1 else None


def _by_day(stamps: Stamps) -> tuple[Times, Ints, Ints, Ints]:
    """The days; each row's day and its period's index from 0; and each day's highest count of periods."""
    assert stamps.number is not None
    days, day_of_row = np.unique(stamps.day, return_inverse=True)
    index = stamps.number.astype(np.int64) - min(int(stamps.number.min()), 1)
    highest = np.zeros(len(days), np.int64)
    np.maximum.at(highest, day_of_row, index + 1)
    return days, day_of_row, index, highest


def _lengths(highest: Ints, given: int | None) -> Ints:
    """Each day's period length in minutes. A day cut short takes that of the day before."""
    if given:
        return np.full(len(highest), given)
    whole = np.select([np.abs(highest * length - 1440) <= 60 for length in _LENGTHS], _LENGTHS, np.nan)
    fitting = np.select([highest * length <= 1500 for length in _LENGTHS], _LENGTHS, 5)
    whole = carried_forward(carried_forward(whole)[::-1])[::-1]
    return np.where(np.isnan(whole), fitting.min(), np.minimum(whole, fitting)).astype(np.int64)


def _change_hour(day: np.datetime64, zone: datetime.tzinfo) -> int:
    """The hour that the clock skips or repeats."""
    hours = pd.date_range(day, periods=24, freq="h").tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    return int(hours.isna().argmax())


def _without_padding(
    labels: Ints, index: Ints, prices: Floats, count: int, stamps: Stamps, rows: Ints, zone: datetime.tzinfo
) -> Ints:
    """Some operators pad a 23-hour day with a zero or with the mean of its neighbours, an hour before the skip."""
    hour = _change_hour(stamps.day[rows[0]], zone)
    if (len(labels), count) != (24, 23) or hour < 2:
        return labels
    price = dict(zip(index.tolist(), prices.tolist(), strict=True))

    def is_padding(at: int) -> bool:
        return price[at] == 0 or abs(price[at] - (price[at - 1] + price[at + 1]) / 2) < 0.0051

    return labels[labels != hour - 1] if is_padding(hour - 1) and not is_padding(hour) else labels


def _mark_skipped(stamps: Stamps, rows: Ints, zone: datetime.tzinfo) -> None:
    """Move rows to the hour that does not exist, where they are dropped and reported."""
    if len(rows):
        stamps.seconds[rows], stamps.offset[rows] = 3600 * _change_hour(stamps.day[rows[0]], zone), NO_OFFSET


def _stands_early(index: Ints) -> bool:
    order = pd.unique(index).tolist()
    return len(order) == 25 and order[0] == 0 and order[-1] == 23


def _repeat_hour_25(stamps: Stamps, repeated: Ints, rows: Ints, zone: datetime.tzinfo) -> None:
    """Where hours keep their clock numbers, hour 25 is the repeated one and not the last."""
    stamps.fold[rows] = 0
    stamps.seconds[repeated] += 3600 * (_change_hour(stamps.day[rows[0]], zone) - 24)
    stamps.fold[repeated] = 1
