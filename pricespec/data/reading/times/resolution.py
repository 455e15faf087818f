"""How long each interval is, and the grid that they lie on."""

import datetime

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.reading.units import DAY_SECONDS, HOUR_SECONDS
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints, Times, filled_both_ways

_STEADY_RUN = 12  # so many equal steps are a resolution, and not a row of gaps
_SHORTEST_DAY, _SHORTEST_MONTH = 23 * HOUR_SECONDS, 27 * DAY_SECONDS  # with room for a clock change
_MEAN_MONTH = 30.44 * DAY_SECONDS
_LATEST_ROWS = 5000  # these decide at which minute the periods start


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
    run_steps = steps[starts]
    values, value_of_run = np.unique(run_steps, return_inverse=True)
    commonest = values[np.bincount(value_of_run, sizes).argmax()]
    is_intraday = np.maximum(run_steps, commonest) <= HOUR_SECONDS
    is_steady = (run_steps == commonest) | (is_intraday & (sizes >= _STEADY_RUN))
    regime = np.where(is_steady, run_steps, np.nan)
    regime = filled_both_ways(regime).astype(np.int64)
    sizes[-1] += 1  # the last interval is as long as the one before
    return np.repeat(regime, sizes)


def grid_of(wall: Times, length: int, zone: datetime.tzinfo | None) -> Grid:
    """The grid of periods of about `length` seconds that most of these wall-clock starts lie on."""
    if length >= _SHORTEST_MONTH:
        months = max(1, round(length / _MEAN_MONTH))
        phase = Grid(months=1).positions(wall[-1:])[0] % months
        return Grid(months=months, phase=int(phase), timezone=zone)
    minutes = round(length / DAY_SECONDS) * DAY_MINUTES if length >= _SHORTEST_DAY else length // 60
    if not minutes or (minutes < DAY_MINUTES and (length % 60 or DAY_MINUTES % minutes)):
        raise DataError(
            f"the rows are {datetime.timedelta(seconds=length)} apart, which is not whole minutes that divide a day; "
            "check `time`, or average the data to a regular step first",
            ("time",),
        )
    unit = DAY_MINUTES if minutes >= DAY_MINUTES else 1
    phases = Grid(minutes=unit).positions(wall[-_LATEST_ROWS:]) * unit % minutes
    return Grid(minutes, phase=int(np.bincount(phases).argmax()), timezone=zone)
