"""The intervals of a `Period`, from its start, end and resolution. Times are seconds since 1970."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from pricespec.data.reading.units import DAY_SECONDS, FIRST_YEAR, HOUR_SECONDS, LAST_YEAR
from pricespec.numerics.arrays import Ints

_SHORTEST_MONTH = 28 * DAY_SECONDS
_YEARS = range(FIRST_YEAR, LAST_YEAR)
_UNITS = {"TS": 1, "TM": 60, "TH": HOUR_SECONDS, "D": DAY_SECONDS, "W": 7 * DAY_SECONDS}
_MONTHS = {"M": 1, "Y": 12}
_CLOCKS = ("Europe/Brussels", "Europe/Helsinki", "Europe/London")


@dataclass(frozen=True)
class Resolution:
    seconds: int
    """For months, the least that they last."""
    months: int = 0

    @property
    def follows_calendar(self) -> bool:
        return self.seconds % DAY_SECONDS == 0

    def __str__(self) -> str:
        if self.months:
            return f"{self.months}mo"
        if self.follows_calendar:
            return f"{self.seconds // DAY_SECONDS}d"
        return f"{self.seconds}s" if self.seconds % 60 else f"{self.seconds // 60}min"


def parse_resolution(text: str) -> Resolution:
    if match := re.fullmatch(r"P(T?)([1-9][0-9]{0,3})([A-Z])", text):
        count, unit = int(match[2]), match[1] + match[3]
        if unit in _UNITS:
            return Resolution(count * _UNITS[unit])
        if unit in _MONTHS and (months := count * _MONTHS[unit]) <= _MONTHS["Y"]:
            return Resolution(months * _SHORTEST_MONTH, months)
    raise ValueError(f"its resolution is `{text[:40]}`, not one such as PT15M, P1D or P1Y")


def parse_instant(text: str) -> int:
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        instant = None
    if instant is None or instant.tzinfo is None or instant.year not in _YEARS:
        raise ValueError(f"`{text[:40]}` is not a time such as 2025-09-30T22:00Z")
    return int(instant.timestamp())


def edges(start: int, end: int, resolution: Resolution) -> Ints:
    """The start of each interval, and then the end of the last."""
    if not resolution.follows_calendar:
        return np.r_[np.arange(start, end, resolution.seconds), end]
    clock = _clock(start, end)
    first = np.datetime64(datetime.fromtimestamp(start, clock).replace(tzinfo=None), "s")
    steps = np.arange((end - start) // resolution.seconds + 1)
    if resolution.months:
        month = first.astype("datetime64[M]")
        local = (month + steps * resolution.months).astype("datetime64[s]") + (first - month)
    else:
        local = first + steps * resolution.seconds
    starts = pd.DatetimeIndex(local).tz_localize(clock).as_unit("s").asi8
    # An hour that is left over is a clock change, not another interval.
    return np.r_[start, starts[1:][starts[1:] < end - HOUR_SECONDS], end]


def _clock(start: int, end: int) -> tzinfo:
    """Documents are in UTC, but days begin at midnight on a local clock that they do not name."""
    for clock in map(ZoneInfo, _CLOCKS):
        if all(datetime.fromtimestamp(instant, clock).time() == time() for instant in (start, end)):
            return clock
    hours_to_midnight = (12 - datetime.fromtimestamp(start, UTC).hour) % 24 - 12
    return timezone(timedelta(hours=hours_to_midnight))
