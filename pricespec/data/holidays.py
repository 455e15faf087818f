"""Public holidays by calendar code."""

import datetime
from functools import lru_cache

import numpy as np

from pricespec.numerics.arrays import Bools, Ints

_EPOCH = datetime.date(1900, 1, 1)


def is_holiday(code: str | None, days: Ints) -> Bools:
    """Flag the holidays among days counted from the grid's epoch. With no calendar there are none."""
    if code is None or not days.size:
        return np.zeros(days.shape, bool)
    first, last = ((_EPOCH + datetime.timedelta(int(day))).year for day in (days.min(), days.max()))
    return np.isin(days, [day for year in range(first, last + 1) for day in _holidays(code, year)])


def is_bridge_day(code: str | None, days: Ints) -> Bools:
    """Flag the working days that lie between two days off, such as the Friday after a Thursday holiday."""

    def off(shift: int) -> Bools:
        return is_holiday(code, days + shift) | ((days + shift) % 7 >= 5)

    return off(-1) & ~off(0) & off(1)


@lru_cache(maxsize=1024)
def _holidays(code: str, year: int) -> tuple[int, ...]:
    import holidays

    country, _, region = code.partition("-")
    return tuple((day - _EPOCH).days for day in holidays.country_holidays(country, region or None, years=year))
