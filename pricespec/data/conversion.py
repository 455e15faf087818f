"""Convert between wall clocks and Unix time, in seconds, looking up one offset a day where pandas does one a row."""

import datetime
from collections.abc import Callable

import numpy as np

from pricespec.numerics.arrays import Ints, is_rising

NEVER = np.iinfo(np.int64).min
"""The instant of a time that the clock skips; NaT as a number."""

_DAY = 86400
# With fewer times in all, or a day, going by days saves nothing. Neither changes a result.
_FEWEST_TIMES = 5000
_FEWEST_A_DAY = 4


def to_wall(instants: Ints, zone: datetime.tzinfo) -> Ints:
    import pandas as pd

    def convert(seconds: Ints) -> Ints:
        utc = pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz=datetime.UTC)
        return utc.tz_convert(zone).tz_localize(None).as_unit("s").asi8

    return _by_days(convert, instants)


def to_instants(wall: Ints, zone: datetime.tzinfo, *, first_pass: bool, skipped: str = "NaT") -> Ints:
    """`first_pass` chooses within a repeated hour. A time that is skipped gives `NEVER`, unless `shift_forward`."""
    import pandas as pd

    def convert(seconds: Ints) -> Ints:
        local = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
        return local.tz_localize(zone, ambiguous=np.full(len(local), first_pass), nonexistent=skipped).as_unit("s").asi8

    return _by_days(convert, wall)


def _by_days(convert: Callable[[Ints], Ints], seconds: Ints) -> Ints:
    """The same as `convert(seconds)`, but converting only midnights and the days around a change of the clock."""
    if len(seconds) < _FEWEST_TIMES:
        return convert(seconds)
    is_in_order = is_rising(seconds)
    lowest, highest = (seconds[0], seconds[-1]) if is_in_order else (seconds.min(), seconds.max())
    first, last = int(lowest) // _DAY - 1, int(highest) // _DAY + 1
    if (last - first) * _FEWEST_A_DAY > len(seconds):
        return convert(seconds)
    midnights = np.arange(first, last + 2) * _DAY
    shifts = convert(midnights) - midnights
    # The days on both sides count too, for a change that spans midnight.
    is_near_change = np.convolve(shifts[1:] != shifts[:-1], np.ones(3, bool), "same")
    if is_in_order:
        counts = np.diff(np.searchsorted(seconds, midnights))
        converted = shifts[:-1].repeat(counts)
        rows = np.flatnonzero(is_near_change.repeat(counts))
    else:
        days = seconds // _DAY - first
        converted = shifts.take(days)
        rows = np.flatnonzero(is_near_change.take(days))
    converted += seconds
    converted[rows] = convert(seconds[rows])
    return converted
