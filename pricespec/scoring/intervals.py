"""Scores of quantiles, and of the intervals between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Ints


def pinball_losses(actual: Floats, quantiles: Floats, levels: Floats) -> Floats:
    """levels x periods."""
    return (actual - quantiles) * (levels[:, None] - (actual < quantiles))


def crps(actual: Floats, quantiles: Floats, levels: Floats) -> float:
    """Twice the pinball loss integrated over the levels by trapezoids, taking it as zero at 0 and 1."""
    losses = pinball_losses(actual, quantiles, levels).mean(axis=1)
    return float(2 * np.trapezoid(np.r_[0, losses, 0], np.r_[0, levels, 1]))


@dataclass(frozen=True)
class Band:
    """The interval between two quantiles, beside what happened."""

    actual: Floats
    low: Floats
    high: Floats
    steps: Ints
    tails: tuple[float, float]
    """The chance of falling below it, and above it."""

    @property
    def nominal(self) -> float:
        return 100 * (1 - sum(self.tails))

    @property
    def outside(self) -> Bools:
        return (self.actual < self.low - 1e-9) | (self.actual > self.high + 1e-9)

    def coverage(self) -> float:
        return float(100 * (1 - self.outside.mean()))

    def winkler(self) -> float:
        below, above = np.maximum(self.low - self.actual, 0), np.maximum(self.actual - self.high, 0)
        return float(np.mean(self.high - self.low + below / self.tails[0] + above / self.tails[1]))

    def statistics(self, test: Callable[[Bools, float], float]) -> Floats:
        """A test for each step of the horizon. The hours of one day miss together, so they cannot be pooled."""
        outside = self.outside
        return np.array([test(outside[self.steps == step], sum(self.tails)) for step in np.unique(self.steps)])
