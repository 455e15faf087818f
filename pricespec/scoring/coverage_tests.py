"""Likelihood-ratio tests on an interval's misses: the periods in which the price fell outside it."""

import math

from pricespec.numerics.arrays import Bools


def kupiec(misses: Bools, expected: float) -> float:
    """Whether misses are as frequent as expected. Chi-squared with one degree of freedom."""
    return max(2 * (_log_likelihood(misses) - _log_likelihood(misses, expected)), 0.0)


def _log_likelihood(misses: Bools, rate: float | None = None) -> float:
    """The log-likelihood of independent misses at a rate; by default, at the observed rate."""
    missed, size = int(misses.sum()), len(misses)
    rate = missed / max(size, 1) if rate is None else rate
    return sum(count * math.log(chance) for count, chance in ((missed, rate), (size - missed, 1 - rate)) if count)


def christoffersen(misses: Bools, expected: float) -> float:
    """Whether misses are as frequent as expected and do not cluster. Chi-squared with two degrees of freedom."""
    before, after = misses[:-1], misses[1:]
    clustered = _log_likelihood(after[before]) + _log_likelihood(after[~before])
    return kupiec(misses, expected) + max(2 * (clustered - _log_likelihood(after)), 0.0)
