"""Sort a model's series by what they can say of the price: fundamentals, neighbouring prices and fuels.

It goes by the values alone, never by the names.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.models.supply.weighting import Weighting
from pricespec.models.whole_day.days import WEEK, Days
from pricespec.numerics.arrays import Floats, Ints, Singles, decayed_mean, trailing_mean
from pricespec.numerics.single_index import Contrasts

# Tuned.
_LEARNING_DAYS = 730
_WARM_UP_DAYS = 28  # before those, for the averages that contrasts are taken from
_FLAT_DAYS = 0.9  # a series that is flat within more than this share of days is a daily one
_NEIGHBOUR_DAYS = 365
_NEIGHBOUR_DISTANCE = 1.5  # a neighbour's prices lie within this many of the target's mean deviations from it
_NEIGHBOUR_AGREEMENT = 0.15  # and the signs of their changes from day to day correlate at least so much
_MOST_NEIGHBOURS = 6

# For fuels; tuned too.
_CHANGE_DAYS = 14  # fuels and prices are compared by their changes over this long
_FEWEST_FUEL_DAYS = 8 * _CHANGE_DAYS
_MOST_FUELS = 3
_LEAST_T_RATIO = 3.0
_DEAR_QUANTILE = 0.8  # of a day's prices: the hours in which a fuel is likely to set the price
_LEAST_DEAR_PRICE = 0.3  # as a share of the usual price, so that it has a logarithm
_USUAL_HALF_LIFE = 30
_PASS_THROUGH = 0.7  # of the estimated elasticity, since cheap hours follow a fuel less than dear ones

_LEAST_FUEL_PRICE = 1e-12  # so that it has a logarithm


@dataclass(frozen=True)
class Drivers:
    """The places of each kind of series."""

    fundamentals: Ints
    neighbours: Ints
    """Prices that are published late, the nearest to the target first."""
    fuels: Ints
    elasticities: Floats

    def cost(self, days: Days) -> Floats:
        """days x 1: the level of the fuels that prices are measured against; 1 if there are none."""
        logs = np.log(np.maximum(days.series[self.fuels].mean(axis=2), _LEAST_FUEL_PRICE))
        return np.exp(self.elasticities @ (logs - logs[:, -1:]))[:, None]


@dataclass(frozen=True)
class ContrastRegression:
    """The regression of the price's contrasts on the fundamentals', from which indices are weighted."""

    span: slice
    """The days that the contrasts were taken from. Their rows count from its start."""
    contrasts: Contrasts
    targets: Singles
    gram: Floats
    cross: Floats


def classify_series(days: Days) -> tuple[Drivers, ContrastRegression]:
    rows = (days.training_rows() + days.lead)[-_LEARNING_DAYS:]
    is_intraday = days.view.grid.is_intraday
    is_late = days.lags > 0
    is_daily = (np.ptp(days.series[:, rows], axis=2) == 0).mean(axis=1) > _FLAT_DAYS

    neighbours = _neighbours(days, rows[-_NEIGHBOUR_DAYS:], np.flatnonzero(is_late & ~is_daily))
    candidates = np.setdiff1d(np.flatnonzero(~(is_late & is_daily & is_intraday)), neighbours)
    fundamentals, regression = _fundamentals(days, rows, candidates)

    may_be_fuel = is_daily & (days.series.min(axis=(1, 2), initial=1) > 0) & is_intraday
    fuels, elasticities = np.empty(0, np.int64), np.empty(0)
    if may_be_fuel.any() and days.today >= _FEWEST_FUEL_DAYS:
        weights = Weighting.free(len(fundamentals))(regression.gram, regression.cross) * ~is_daily[fundamentals]
        tightness = weights @ days.series[fundamentals, : days.today].mean(axis=2)
        fuels, elasticities = _fuels(days, np.flatnonzero(may_be_fuel), tightness)
    return Drivers(fundamentals, neighbours[:_MOST_NEIGHBOURS], fuels, elasticities), regression


def _fundamentals(days: Days, rows: Ints, candidates: Ints) -> tuple[Ints, ContrastRegression]:
    """The candidates that are neither noise nor copies."""
    span = slice(max(int(rows[0]) - _WARM_UP_DAYS, 0), days.today)
    contrasts = Contrasts.of(np.moveaxis(days.series[candidates, span], 0, -1), rows - span.start)
    targets = contrasts.targets(days.prices[span])
    informative = contrasts.informative(targets)
    contrasts = Contrasts(np.ascontiguousarray(contrasts.inputs[..., informative]), contrasts.rows)
    return candidates[informative], ContrastRegression(
        span, contrasts, targets, contrasts.gram(), contrasts.cross(targets)
    )


def _neighbours(days: Days, rows: Ints, candidates: Ints) -> Ints:
    """The candidates that stay near the price and move with it, nearest first and without copies."""
    distances: dict[int, float] = {}
    for place in candidates.tolist():
        published = rows[rows + days.lags[place] < days.series.shape[1]]
        ours = days.prices[published]
        theirs = days.series[place, published + days.lags[place]]
        distance = np.abs(theirs - ours).mean() if len(published) > 2 else np.inf
        is_near = 0 < distance < _NEIGHBOUR_DISTANCE * np.abs(ours - np.median(ours)).mean()
        if is_near and distance not in distances.values():
            agreement = np.mean(np.sign(np.diff(ours, axis=0)) * np.sign(np.diff(theirs, axis=0)))
            if agreement > _NEIGHBOUR_AGREEMENT:
                distances[place] = distance
    return np.array(sorted(distances, key=distances.__getitem__), np.int64)


def _fuels(days: Days, candidates: Ints, tightness: Floats) -> tuple[Ints, Floats]:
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
