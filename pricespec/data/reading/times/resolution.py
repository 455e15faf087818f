"""How long each interval is, and the grid that they lie on."""

import datetime

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints, Times, carried_forward

_STEADY_RUN = 12


def interval_lengths(seconds: Ints) -> Ints:
    """The length of the interval that starts at each of these sorted, distinct times.

    A run of equal steps sets the resolution until the next such run, so a gap is not mistaken for a long interval
    and a change from hours to quarter-hours is found where it happens.
    """
    steps = np.diff(seconds)
    if not len(steps):
        raise DataError("the data has only one time; supply at least two", ("path",))
    starts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1]])
    sizes = np.diff(np.r_[starts, len(steps)])
    values, which = np.unique(steps[starts], return_inverse=True)
    commonest = values[np.bincount(which, sizes).argmax()]
    is_steady = (steps[starts] == commonest) | ((sizes >= _STEADY_RUN) & (np.maximum(steps[starts], commonest) <= 3600))
    regime = np.where(is_steady, steps[starts], np.nan)
    regime = carried_forward(carried_forward(regime)[::-1])[::-1].astype(np.int64)
    sizes[-1] += 1  # the last interval is as long as the one before
    return np.repeat(regime, sizes)


def grid_of(wall: Times, length: int, zone: datetime.tzinfo | None) -> Grid:
    """The grid of periods of about `length` seconds that most of these wall-clock starts lie on."""
    if length >= 27 * 86400:
        months = max(1, round(length / (30.44 * 86400)))
        phase = Grid(months=1).positions(wall[-1:])[0] % months
        return Grid(months=months, phase=int(phase), timezone=zone)
    minutes = round(length / 86400) * DAY_MINUTES if length >= 23 * 3600 else length // 60
    if not minutes or (minutes < DAY_MINUTES and (length % 60 or DAY_MINUTES % minutes)):
        raise DataError(
            f"the rows are {datetime.timedelta(seconds=length)} apart, which is not whole minutes that divide a day; "
            "check `time`, or average the data to a regular step first",
            ("time",),
        )
    unit = DAY_MINUTES if minutes >= DAY_MINUTES else 1
    phases = Grid(minutes=unit).positions(wall[-5000:]) * unit % minutes
    return Grid(minutes, phase=int(np.bincount(phases).argmax()), timezone=zone)
