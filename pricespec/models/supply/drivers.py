"""Sort a model's series by what they can say of the price: fundamentals, neighbouring prices and fuels.

It goes by the values alone, never by the names.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.models.supply.fuels import FEWEST_DAYS, find_fuels
from pricespec.models.supply.weighting import Weighting
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, Singles
from pricespec.numerics.single_index import Contrasts

# Tuned.
_LEARNING_DAYS = 730
_WARM_UP_DAYS = 28  # before those, for the averages that contrasts are taken from
_FLAT_DAYS = 0.9  # a series that is flat within more than this share of days is a daily one
_NEIGHBOUR_DAYS = 365
_NEIGHBOUR_DISTANCE = 1.5  # a neighbour's prices lie within this many of the target's mean deviations from it
_NEIGHBOUR_AGREEMENT = 0.15  # and the signs of their changes from day to day correlate at least so much
_MOST_NEIGHBOURS = 6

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
    if may_be_fuel.any() and days.today >= FEWEST_DAYS:
        weights = Weighting.free(len(fundamentals))(regression.gram, regression.cross) * ~is_daily[fundamentals]
        tightness = weights @ days.series[fundamentals, : days.today].mean(axis=2)
        fuels, elasticities = find_fuels(days, np.flatnonzero(may_be_fuel), tightness)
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
