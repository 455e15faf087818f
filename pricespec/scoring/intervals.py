"""Scores of quantiles and of the intervals between them, and likelihood-ratio tests on an interval's misses."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.numerics.losses import pinball_loss

FEWEST_MISSES = 3
"""How many misses a test must expect. With fewer, a correct interval has none in over 5% of tests (rule of three)."""

_ON_THE_EDGE = 1e-9  # a price within rounding of an interval's edge is inside it


def crps(actual: Floats, quantiles: Floats, levels: Floats) -> float:
    """Twice the pinball loss integrated over the levels by trapezoids, taking it as zero at 0 and 1."""
    losses = pinball_loss(actual, quantiles, levels).mean(axis=1)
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
        return (self.actual < self.low - _ON_THE_EDGE) | (self.actual > self.high + _ON_THE_EDGE)

    def coverage(self) -> float:
        return float(100 * (1 - self.outside.mean()))

    def winkler(self) -> float:
        below, above = np.maximum(self.low - self.actual, 0), np.maximum(self.actual - self.high, 0)
        return float(np.mean(self.high - self.low + below / self.tails[0] + above / self.tails[1]))

    def statistics(self, test: Callable[[Bools, float], float]) -> Floats:
        """A test's statistic for each step of the horizon that has enough forecasts.

        The hours of one day miss together, so steps cannot be pooled. So do forecasts that overlap: a step's are
        split into sequences that do not, and the median of their statistics stands for the step.
        """
        outside, rate = self.outside, sum(self.tails)
        statistics = []
        overlaps = np.broadcast_to(self.overlaps, self.steps.shape)
        for step in np.unique(self.steps):
            rows = self.steps == step
            misses = outside[rows]
            overlap = int(overlaps[rows][0])
            if round(len(misses) // overlap * min(rate, 1 - rate), 9) >= FEWEST_MISSES:
                statistics.append(np.median([test(misses[first::overlap], rate) for first in range(overlap)]))
        return np.array(statistics)

    def shortfall(self) -> str:
        """Why no step can be tested."""
        rate = sum(self.tails)
        needed = math.ceil(round(FEWEST_MISSES / min(rate, 1 - rate), 9))
        return f"the test is too short; an interval of {self.nominal:.4g}% needs {needed} forecasts that do not overlap"


def kupiec(misses: Bools, expected: float) -> float:
    """Whether misses are as frequent as expected. Chi-squared with one degree of freedom."""
    return max(2 * (_log_likelihood(misses) - _log_likelihood(misses, expected)), 0.0)


def christoffersen(misses: Bools, expected: float) -> float:
    """Whether misses are as frequent as expected and do not cluster. Chi-squared with two degrees of freedom."""
    before, after = misses[:-1], misses[1:]
    clustered = _log_likelihood(after[before]) + _log_likelihood(after[~before])
    return kupiec(misses, expected) + max(2 * (clustered - _log_likelihood(after)), 0.0)


def _log_likelihood(misses: Bools, rate: float | None = None) -> float:
    """The log-likelihood of independent misses at a rate; by default, at the observed rate."""
    missed, size = int(misses.sum()), len(misses)
    rate = missed / max(size, 1) if rate is None else rate
    return sum(count * math.log(chance) for count, chance in ((missed, rate), (size - missed, 1 - rate)) if count)
