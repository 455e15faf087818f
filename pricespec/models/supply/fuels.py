"""Find the series that are fuel prices, and the price's elasticity to each."""

import numpy as np

from pricespec.models.whole_day.days import WEEK, Days
from pricespec.numerics.arrays import Floats, Ints, decayed_mean, trailing_mean

# Tuned.
_CHANGE_DAYS = 14  # fuels and prices are compared by their changes over this long
FEWEST_DAYS = 8 * _CHANGE_DAYS
_MOST_FUELS = 3
_LEAST_T_RATIO = 3.0
_DEAR_QUANTILE = 0.8  # of a day's prices: the hours in which a fuel is likely to set the price
_LEAST_DEAR_PRICE = 0.3  # as a share of the usual price, so that it has a logarithm
_USUAL_HALF_LIFE = 30
_PASS_THROUGH = 0.7  # of the estimated elasticity, since cheap hours follow a fuel less than dear ones


def find_fuels(days: Days, candidates: Ints, tightness: Floats) -> tuple[Ints, Floats]:
    """The places and elasticities of the candidates that dear hours follow, beyond what `tightness` explains.

    `tightness` is each day's mean index. This is forward selection, with elasticities that cannot be negative.
    """
    from scipy.optimize import nnls

    price_changes, fuel_changes = _log_changes(days, candidates, tightness)
    chosen: list[int] = []
    elasticities = np.empty(0)
    unexplained = float(price_changes @ price_changes)
    while len(chosen) < min(_MOST_FUELS, len(candidates)):
        remaining = [column for column in range(len(candidates)) if column not in chosen]
        fits = {column: nnls(fuel_changes[:, [*chosen, column]], price_changes) for column in remaining}
        best = min(fits, key=lambda column: fits[column][1])
        slopes, residual_norm = fits[best]
        gain = unexplained - residual_norm**2
        # The changes overlap, so only one in `_CHANGE_DAYS` counts as an observation.
        if gain * len(price_changes) / _CHANGE_DAYS <= _LEAST_T_RATIO**2 * residual_norm**2:
            break
        chosen.append(best)
        elasticities = slopes
        unexplained = residual_norm**2
    return candidates[chosen], _PASS_THROUGH * elasticities / max(1.0, float(elasticities.sum()))


def _log_changes(days: Days, candidates: Ints, tightness: Floats) -> tuple[Floats, Floats]:
    """The changes in weekly means of the dear hours' price and of each candidate, with tightness regressed out."""
    usual = decayed_mean(np.abs(days.prices).mean(axis=1), _USUAL_HALF_LIFE)
    dear = trailing_mean(np.quantile(days.prices, _DEAR_QUANTILE, axis=1), WEEK)
    log_prices = np.log(np.maximum(dear, _LEAST_DEAR_PRICE * usual + 1e-9))
    log_fuels = trailing_mean(np.log(days.series[candidates, : days.today].mean(axis=2).T), WEEK)
    levels = np.column_stack([trailing_mean(tightness, WEEK), log_prices, log_fuels])
    changes = levels[_CHANGE_DAYS:] - levels[:-_CHANGE_DAYS]
    residuals = changes[:, 1:] - changes[:, :1] @ np.linalg.lstsq(changes[:, :1], changes[:, 1:])[0]
    return residuals[:, 0], residuals[:, 1:]
