"""Scores of quantiles, and of the intervals between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Ints

FEWEST_EXCEPTIONS = 3
"""Expected, for a test. With fewer, a correct band is never left in over 5% of tests (the rule of three)."""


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
    overlaps: Ints | int = 1
    """For each period, how many origins pass before its price is known."""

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
        """A test for each step of the horizon that has enough forecasts.

        The hours of one day miss together, so steps cannot be pooled. So do forecasts that overlap: a step's are
        dealt into sequences that do not, and the median of their statistics stands for the step.
        """
        outside, rate, found = self.outside, sum(self.tails), []
        overlaps = np.broadcast_to(self.overlaps, self.steps.shape)
        for step in np.unique(self.steps):
            rows = self.steps == step
            exceptions, overlap = outside[rows], int(overlaps[rows][0])
            if round(len(exceptions) // overlap * min(rate, 1 - rate), 9) >= FEWEST_EXCEPTIONS:
                found.append(np.median([test(exceptions[first::overlap], rate) for first in range(overlap)]))
        return np.array(found)

    def shortfall(self) -> str:
        """Why no step can be tested."""
        rate = sum(self.tails)
        needed = math.ceil(round(FEWEST_EXCEPTIONS / min(rate, 1 - rate), 9))
        return f"the test is too short; an interval of {self.nominal:.4g}% needs {needed} forecasts that do not overlap"
