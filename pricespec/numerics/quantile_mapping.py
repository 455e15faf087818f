"""Quantile mapping: move quantiles towards the levels at which prices have lately settled.

Prices gather on the flat parts of the supply curve, such as zero and the cost of gas, and seldom stop on the steep
parts between. A band made of errors knows nothing of that. So draws from the recent bands are pooled and set against
the recent prices, rank by rank, and each quantile moves as the draws would have had to.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

# Chosen on Germany before July 2019, and on the Netherlands, West Denmark and Finland in 2022 and 2023.
_SHARE_APPLIED = 0.7
_MAP_POINTS = 200
_FEWEST_PRICES = 150
_DRAWS = 3  # for each forecast period
_CYCLE = 73  # periods, after which the draws repeat; a prime, so that they do not follow the time of day


def stratified_draws(scores: Floats) -> Floats:
    """A few quantiles of the pooled scores for each score's position, on a new last axis.

    Successive positions get different quantiles, so that together they reach the tails.
    """
    quantiles = _even_quantiles(scores[np.isfinite(scores)], _DRAWS * _CYCLE)
    return np.resize(quantiles.reshape(_DRAWS, _CYCLE).T, (*scores.shape, _DRAWS))


@dataclass(frozen=True)
class QuantileMap:
    prices: Floats
    """In rising order."""
    shifts: Floats
    """How far a quantile at each of those prices moves."""

    @classmethod
    def of(cls, draws: Floats, actual: Floats) -> "QuantileMap":
        """`draws` is origins x steps x draws. With too few prices, the map moves nothing."""
        known = np.isfinite(draws[..., 0] + actual)
        if known.sum() < _FEWEST_PRICES:
            return cls(np.zeros(1), np.zeros(1))
        expected = _even_quantiles(draws if known.all() else draws[known], _MAP_POINTS)
        observed = _even_quantiles(actual[known], _MAP_POINTS)
        return cls(expected, _SHARE_APPLIED * (observed - expected))

    def shift(self, quantiles: Floats) -> Floats:
        return np.interp(quantiles, self.prices, self.shifts)

    def inverse(self, prices: Floats) -> Floats:
        """Where a quantile would have had to start, to be moved onto each price."""
        return prices - np.interp(prices, self.prices + self.shifts, self.shifts)


def _even_quantiles(values: Floats, count: int) -> Floats:
    """The values at the middles of `count` equal shares."""
    levels = (np.arange(count) + 0.5) / count
    return np.sort(values, axis=None)[(levels * values.size).astype(int)]
