"""Which days a target has prices on: those that are traded, less the last ones if they are not yet published."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pricespec.data.column_notes import LEFT_OUT
from pricespec.data.grid import EVERY_DAY, Grid
from pricespec.data.holidays import is_holiday
from pricespec.data.market import wall_clock
from pricespec.data.reading.series import Series
from pricespec.numerics.arrays import Floats, Times

_FEWEST_WEEKS = 3  # to tell a weekday that is never traded from a gap; chosen by judgement
_ALWAYS_TRADED = {0, 1, 2, 3}  # weekends fall on Friday to Sunday everywhere
# Of holidays without a price. A simple majority, as an exchange trades on some and a feed misses the odd one.
_SHUT_SHARE = 0.5

# For telling placeholders from zero prices. All chosen by judgement.
_LONGEST_DAYS = 7  # no export runs further ahead of its auction
_RECENT_DAYS = 60  # over which zero prices are counted
_USUAL_SHARE = 0.1  # of recent prices; a feed's odd empty day comes to far less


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


def without_unpublished(series: Series, target: str, notes: list[str]) -> Series:
    """Leave out the target's final days of nothing but zeros, unless this market's prices are often zero.

    Some exports show zeros in place of prices until the auction has cleared.
    """
    day = series.grid.day
    prices = series.values[target].dropna()
    nonzero = np.flatnonzero(prices.to_numpy())
    if not len(nonzero) or nonzero[-1] == len(prices) - 1 or not series.grid.is_intraday:
        return series
    days = wall_clock(prices.index).astype("datetime64[D]")
    blank = days > days[nonzero[-1]]
    if 2 * blank.sum() < day:
        return series
    is_real = blank.sum() > _LONGEST_DAYS * day or _is_used_to_zero(prices.to_numpy()[~blank], days[~blank], day)
    verdict = "kept, as this market has other such days" if is_real else f"taken as not yet published, and {LEFT_OUT}"
    notes.append(f"every price from {days[blank][0]} on is zero; they were {verdict}")
    return series if is_real else replace(series, values=series.values.assign(**{target: prices[~blank]}))


def _is_used_to_zero(prices: Floats, days: Times, day: int) -> bool:
    recent = prices[-_RECENT_DAYS * day :]
    has_such_days = len(np.unique(days[prices != 0])) < len(np.unique(days))
    return has_such_days and bool(np.mean(recent == 0) >= _USUAL_SHARE)
