"""Find the zeros that some exports show in place of prices until the auction has cleared."""

from dataclasses import replace

import numpy as np

from pricespec.data.column_notes import LEFT_OUT
from pricespec.data.market import wall_clock
from pricespec.data.reading.series import Series
from pricespec.numerics.arrays import Floats, Times

# All chosen by judgement.
_LONGEST_DAYS = 7  # no export runs further ahead of its auction
_RECENT_DAYS = 60  # over which zero prices are counted
_USUAL_SHARE = 0.1  # of recent prices; a feed's odd empty day comes to far less


def without_unpublished(series: Series, target: str, notes: list[str]) -> Series:
    """Leave out the target's final days of nothing but zeros, unless this market's prices are often zero."""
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
