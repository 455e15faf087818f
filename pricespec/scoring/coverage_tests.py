"""Likelihood-ratio tests on the periods in which the price left a band."""

import math

from pricespec.numerics.arrays import Bools


def kupiec(exceptions: Bools, expected: float) -> float:
    """Whether exceptions are as frequent as expected. Chi-squared with one degree of freedom."""
    return max(2 * (_log_likelihood(exceptions) - _log_likelihood(exceptions, expected)), 0.0)


def _log_likelihood(exceptions: Bools, rate: float | None = None) -> float:
    """Of independent exceptions at a rate; by default the observed one."""
    hits, size = int(exceptions.sum()), len(exceptions)
    rate = hits / max(size, 1) if rate is None else rate
    return sum(count * math.log(chance) for count, chance in ((hits, rate), (size - hits, 1 - rate)) if count)


def christoffersen(exceptions: Bools, expected: float) -> float:
    """Whether exceptions are as frequent as expected and do not cluster. Chi-squared with two degrees of freedom."""
    before, after = exceptions[:-1], exceptions[1:]
    clustered = _log_likelihood(after[before]) + _log_likelihood(after[~before])
    return kupiec(exceptions, expected) + max(2 * (clustered - _log_likelihood(after)), 0.0)
