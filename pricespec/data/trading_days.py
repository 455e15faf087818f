"""Find out whether a target is traded on every day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pricespec.data.grid import EVERY_DAY, Grid
from pricespec.data.holidays import is_holiday
from pricespec.data.market import wall_clock

_FEWEST_WEEKS = 3  # to tell a weekday that is never traded from a gap; chosen by judgement
_ALWAYS_TRADED = {0, 1, 2, 3}  # weekends fall on Friday to Sunday everywhere
# Of holidays without a price. A simple majority, as an exchange trades on some and a feed misses the odd one.
_SHUT_SHARE = 0.5


def trading_grid(grid: Grid, priced: pd.DatetimeIndex, holidays: str | None) -> Grid:
    """The grid without the weekdays that never have a price, and without holidays if they have none either."""
    if grid.week == 1 or not len(priced):
        return grid
    opening = grid.days(grid.positions(wall_clock(priced[: _FEWEST_WEEKS * grid.week])))
    if len(np.unique(opening % 7)) == len(EVERY_DAY):
        return grid
    days = np.unique(grid.days(grid.positions(wall_clock(priced))))
    weekdays = tuple(np.unique(days % 7).tolist())
    if np.ptp(days) < 7 * _FEWEST_WEEKS or not set(weekdays) >= _ALWAYS_TRADED or weekdays == EVERY_DAY:
        return grid
    expected = np.arange(days[0], days[-1] + 1)
    expected = expected[np.isin(expected % 7, weekdays)]
    shut = expected[is_holiday(holidays, expected) & ~np.isin(expected, days)]
    traded = days[is_holiday(holidays, days)]
    if len(shut) > _SHUT_SHARE * (len(shut) + len(traded)):
        return replace(grid, weekdays=weekdays, holidays=holidays, open_days=tuple(traded.tolist()))
    return replace(grid, weekdays=weekdays, holidays=None, open_days=())
