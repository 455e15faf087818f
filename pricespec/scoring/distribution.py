"""One model's forecast distribution at each origin. Probabilities, block quantiles and scenarios are views of it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pricespec.graph.quantiles import OriginDistribution
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Floats, Ints, padded
from pricespec.numerics.copula import dependent_ranks, normal_scores
from pricespec.spec.products import Event

PATHS_PER_DRAW = 1000
"""Paths are drawn so many at a time, stratified: each step has one price from each thousandth of its distribution."""
_PATH_LEVELS = (np.arange(PATHS_PER_DRAW) + 0.5) / PATHS_PER_DRAW


@dataclass(frozen=True)
class Distribution:
    """Paths are drawn afresh whenever they are asked for, from the seed and the origin alone."""

    frame: Frame
    by_origin: Mapping[int, OriginDistribution]
    """For each origin that has a distribution."""
    prices: Floats
    start: int
    """The position of the first of `prices`."""

    def probabilities(self, event: Event, origins: list[int]) -> Floats:
        """origins x steps; NaN where there is no distribution."""
        below = np.full((len(origins), self.frame.steps), np.nan)
        for row, origin in zip(below, origins, strict=True):
            if recorded := self.by_origin.get(origin):
                row[:] = recorded.marginals.chance_below(event.threshold, or_at=event.comparison in {"<=", ">"})
        return below if "<" in event.comparison else 1 - below

    def paths(self, origin: int, steps: Ints, count: int = PATHS_PER_DRAW) -> Floats:
        """paths x steps. Asking for more paths leaves the first ones as they were."""
        recorded = self.by_origin[origin]
        scores = normal_scores(self._errors_before(origin))
        prices = recorded.marginals.at(_PATH_LEVELS)
        random = np.random.default_rng([self.frame.seed, origin])
        draws = [
            dependent_ranks(scores, recorded.input_share, PATHS_PER_DRAW, random)[steps]
            for _ in range(0, count, PATHS_PER_DRAW)
        ]
        return prices[np.hstack(draws).T[:count], steps]

    def _errors_before(self, origin: int) -> Floats:
        """origins x steps, newest first; NaN where the model failed or the price was not known at `origin`."""
        frame, recorded = self.frame, self.by_origin[origin]
        lags = np.arange(frame.grid.day, recorded.lookback + 1, frame.grid.day)
        failed = np.full(frame.steps, np.nan)
        forecasts = np.array([recorded.past_forecasts.get(origin - lag, failed) for lag in lags.tolist()])
        now = origin - self.start
        known = padded(self.prices[:now], now - lags[-1], now + frame.steps)
        return known[lags[-1] - lags[:, None] + np.arange(frame.steps)] - forecasts


def energy_score(paths: Floats, actual: Floats) -> float:
    """The paths' mean distance from what happened, less half their mean distance from each other."""
    from scipy.spatial.distance import pdist

    return float(np.linalg.norm(paths - actual, axis=1).mean() - pdist(paths).sum() / len(paths) ** 2)
