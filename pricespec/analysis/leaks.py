"""Find a column that gives the answer away: a copy of the target, in any units, that is visible too early."""

import numpy as np

from pricespec.data.market import Market
from pricespec.numerics.arrays import Floats, mean_of_known, padded

_RECENT = 4096  # periods that are compared
_FEWEST_PAIRS = 30
# The rank correlation of changes from day to day. The open benchmark's published forecasts stay under 0.85.
_NEAR_COPY = 0.99
_SAME_ORDER = 0.9995  # of the values themselves, which a logarithm or another monotone copy keeps
_FURTHEST_DAYS = 8


def leak_in(market: Market, name: str, steps: int) -> str | None:
    """A warning, if an origin can read its own prices from this column."""
    grid, roles = market.grid, market.roles
    shift = copied_shift(market, name, -roles.reach_of(name, steps) + 1)
    if shift is None:
        return None
    when = "" if not shift else f" {grid.duration(abs(shift))} {'later' if shift > 0 else 'earlier'}"
    role = "known" if name in roles.known else "observed" if name in roles.observed else "Given"
    return (
        f"`{name}` is a copy or near copy of `{roles.target}`{when}, so under `{role}` it gives the answer away; "
        "unless it really is published that early, remove it or give it a longer delay under `observed`"
    )


def copied_shift(market: Market, name: str, least: int) -> int | None:
    """The shift, of `least` periods or more, at which a column repeats the target: 0 for the same period."""
    target, column, day = market.target, market.hindsight(name), market.grid.day
    both = np.flatnonzero(np.isfinite(target) & np.isfinite(column))
    if len(both) < _FEWEST_PAIRS + day:
        return None
    start, stop = max(both[-1] + 1 - max(_RECENT, 40 * day), both[0]), both[-1] + 1
    start += -(market.start + start) % day
    target, column = target[start:stop], column[start:stop]
    shift = _likeliest_shift(_changes(column, day), _changes(target, day), _FURTHEST_DAYS * day)
    if shift >= least and _is_copy(column, padded(target, shift, shift + len(target)), day):
        return shift
    days, prices = (each[: len(each) // day * day].reshape(-1, day) for each in (column, target))
    if day > 1 and not (np.fmax.reduce(days, axis=1) > np.fmin.reduce(days, axis=1)).any():  # such as a base price
        days, prices = mean_of_known(days, axis=1), mean_of_known(prices, axis=1)
        shift = _likeliest_shift(_changes(days, 1), _changes(prices, 1), _FURTHEST_DAYS)
        if shift * day >= least and _is_copy(days, padded(prices, shift, shift + len(prices)), 1):
            return shift * day
    return None


def _is_copy(column: Floats, target: Floats, day: int) -> bool:
    changes = abs(_rank_correlation(_changes(column, day), _changes(target, day)))
    return changes >= _NEAR_COPY or (changes >= 0.5 and abs(_rank_correlation(column, target)) >= _SAME_ORDER)


def _changes(values: Floats, day: int) -> Floats:
    return values[day:] - values[:-day]


def _likeliest_shift(column: Floats, target: Floats, furthest: int) -> int:
    """Where the signs of the two series' changes agree most, by cross-correlation."""
    size, furthest = 2 * len(column), min(furthest, len(column) // 4)
    if not furthest:
        return 0
    own, theirs = (np.fft.rfft(np.sign(np.nan_to_num(each)), size) for each in (column, target))
    shifts = np.arange(-furthest, furthest + 1)
    return int(shifts[np.abs(np.fft.irfft(own.conj() * theirs, size)[shifts]).argmax()])


def _rank_correlation(first: Floats, second: Floats) -> float:
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < _FEWEST_PAIRS:
        return 0.0
    ranks = []
    for values in (first[both], second[both]):
        # Rounding keeps the last bits of a difference from ranking values that are equal.
        _, which, counts = np.unique(
            np.round(values / (np.abs(values).max() or 1), 10), return_inverse=True, return_counts=True
        )
        if len(counts) < _FEWEST_PAIRS // 3:
            return 0.0
        ranks.append((np.cumsum(counts) - counts / 2)[which])
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1])
