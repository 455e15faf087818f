"""Find a column that gives the answer away: a copy of the target, in any units, that is visible too early."""

import numpy as np

from pricespec.data.market import Market
from pricespec.numerics.arrays import Floats, mean_of_known, padded

LEAK = "gives the answer away"
"""The phrase by which the warning is known."""

# All chosen by judgement.
_RECENT_PERIODS = 4096  # the longer of these two stretches is compared
_RECENT_DAYS = 40
_FURTHEST_DAYS = 8  # the largest shift that is tried, so that a copy from a week away is found
_FEWEST_PAIRS = 30
_FEWEST_DISTINCT = 10  # values, without which ranks say little
# The rank correlation of changes from day to day. The open benchmark's published forecasts stay under 0.85.
_NEAR_COPY = 0.99
# A logarithm or another monotone copy keeps the order of the values themselves, and their changes stay related.
_SAME_ORDER = 0.9995
_RELATED_CHANGES = 0.5
_RANKED_DECIMALS = 10  # so that the last bits of a difference do not rank values that are equal


def leak_in(market: Market, name: str, steps: int) -> str | None:
    """A warning, if an origin can read its own prices from this column."""
    grid, roles = market.grid, market.roles
    shift = copied_shift(market, name, -roles.reach_of(name, steps) + 1)
    if shift is None:
        return None
    when = "" if not shift else f" {grid.duration(abs(shift))} {'later' if shift > 0 else 'earlier'}"
    role = "known" if name in roles.known else "observed" if name in roles.observed else "Given"
    return (
        f"`{name}` is a copy or near copy of `{roles.target}`{when}, so under `{role}` it {LEAK}; "
        "unless it really is published that early, remove it or give it a longer delay under `observed`"
    )


def copied_shift(market: Market, name: str, least: int) -> int | None:
    """The shift, of `least` periods or more, at which a column repeats the target: 0 for the same period."""
    target, column = market.target, market.hindsight(name)
    day = market.grid.day
    both = np.flatnonzero(np.isfinite(target) & np.isfinite(column))
    if len(both) < _FEWEST_PAIRS + day:
        return None
    stop = both[-1] + 1
    start = max(stop - max(_RECENT_PERIODS, _RECENT_DAYS * day), both[0])
    start += -(market.start + start) % day  # to the next midnight
    target, column = target[start:stop], column[start:stop]
    shift = _likeliest_shift(_changes(column, day), _changes(target, day), _FURTHEST_DAYS * day)
    if shift >= least and _is_copy(column, padded(target, shift, shift + len(target)), day):
        return shift
    whole_days = len(column) // day * day
    if day > 1 and is_daily(column[:whole_days], 0, day):  # it may be the base price
        column, target = (mean_of_known(values[:whole_days].reshape(-1, day), axis=1) for values in (column, target))
        shift = _likeliest_shift(_changes(column, 1), _changes(target, 1), _FURTHEST_DAYS)
        if shift * day >= least and _is_copy(column, padded(target, shift, shift + len(target)), 1):
            return shift * day
    return None


def is_daily(values: Floats, start: int, day: int) -> bool:
    """Whether a column never changes within a day of `day` periods. Its first value is at position `start`."""
    days = padded(values, -(start % day), len(values) + -(start + len(values)) % day).reshape(-1, day)
    return not (np.fmax.reduce(days, axis=1) > np.fmin.reduce(days, axis=1)).any()


def _is_copy(column: Floats, target: Floats, day: int) -> bool:
    changes = abs(_rank_correlation(_changes(column, day), _changes(target, day)))
    return changes >= _NEAR_COPY or (
        changes >= _RELATED_CHANGES and abs(_rank_correlation(column, target)) >= _SAME_ORDER
    )


def _changes(values: Floats, day: int) -> Floats:
    return values[day:] - values[:-day]


def _likeliest_shift(column: Floats, target: Floats, furthest: int) -> int:
    """Where the signs of the two series' changes agree most, by cross-correlation."""
    furthest = min(furthest, len(column) // 4)
    if not furthest:
        return 0
    size = 2 * len(column)  # padded, so that no shift wraps around
    of_column, of_target = (np.fft.rfft(np.sign(np.nan_to_num(values)), size) for values in (column, target))
    shifts = np.arange(-furthest, furthest + 1)
    return int(shifts[np.abs(np.fft.irfft(of_column.conj() * of_target, size)[shifts]).argmax()])


def _rank_correlation(first: Floats, second: Floats) -> float:
    """Spearman's, written out so that `check` need not import SciPy. Zero where there is too little to go on."""
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < _FEWEST_PAIRS:
        return 0.0
    ranks = []
    for values in (first[both], second[both]):
        rounded = np.round(values / (np.abs(values).max() or 1), _RANKED_DECIMALS)
        _, which, counts = np.unique(rounded, return_inverse=True, return_counts=True)
        if len(counts) < _FEWEST_DISTINCT:
            return 0.0
        ranks.append((np.cumsum(counts) - counts / 2)[which])
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1])
