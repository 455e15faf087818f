"""Move quantiles towards the levels at which prices have lately settled.

Prices gather on the flat parts of the supply curve, such as zero and the cost of gas, and seldom stop on the steep
parts between. A band made of errors knows nothing of that. So the recent bands are pooled and set against the recent
prices, rank by rank, and each quantile moves as the pooled bands would have had to. This is quantile mapping.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

# Chosen on Germany before July 2019, and on the Netherlands, West Denmark and Finland in 2022 and 2023.
_TRUST = 0.7
_RANKS = (np.arange(200) + 0.5) / 200
_ENOUGH_PRICES = 150
_DRAWS, _TURNS = 3, 73


def draws(scores: Floats) -> Floats:
    """A few values for each score's place, on a last axis. Places take turns, so together they reach the tails."""
    ranks = (np.arange(_DRAWS * _TURNS) + 0.5) / (_DRAWS * _TURNS)
    hands = _ranked(scores[np.isfinite(scores)], ranks).reshape(_DRAWS, _TURNS).T
    return np.resize(hands, (*scores.shape, _DRAWS))


@dataclass(frozen=True)
class Move:
    """Rising prices, and how far a quantile at each moves."""

    starts: Floats
    shifts: Floats

    @classmethod
    def of(cls, bands: Floats, actual: Floats) -> "Move":
        """`bands` is origins x steps x draws. Too few prices move nothing."""
        known = np.isfinite(bands[..., 0] + actual)
        if known.sum() < _ENOUGH_PRICES:
            return cls(np.zeros(1), np.zeros(1))
        expected, seen = _ranked(bands if known.all() else bands[known]), _ranked(actual[known])
        return cls(expected, _TRUST * (seen - expected))

    def at(self, quantiles: Floats) -> Floats:
        return np.interp(quantiles, self.starts, self.shifts)

    def undone(self, prices: Floats) -> Floats:
        """Where a quantile would have had to start, to be moved onto each price."""
        return prices - np.interp(prices, self.starts + self.shifts, self.shifts)


def _ranked(values: Floats, ranks: Floats = _RANKS) -> Floats:
    return np.sort(values, axis=None)[(ranks * values.size).astype(int)]
