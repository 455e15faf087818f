"""Whether one model's losses are really lower than another's. There is one loss a day, or one an origin if rarer.

Every test works on the cosine transform of the losses. Its first term is their mean. The next few, the low-frequency
terms, are nearly independent and vary as much as the mean does, however the losses of nearby days are correlated.
So they estimate the mean's variance with known degrees of freedom: the equal-weighted cosine estimator of Lazarus,
Lewis, Stock and Watson (2018).
"""

import math

import numpy as np

from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.cosine_test import cosine_terms, hotelling_p_value

LEVEL = 0.05
"""The significance level of every test."""
FEWEST_INDEPENDENT = 20
"""The days without shared outcomes that the confidence set and Giacomini-White need. Their size is simulated from
this many on, in docs/scoring.md."""
FEWEST_FOR_A_PAIR = 6
"""The same for Diebold-Mariano, which then has two degrees of freedom."""
_ROUNDING = 1e-9
"""Losses that differ by no more than this are equal."""

_OVERLAPS_PER_TERM = 3  # the variance of a term of higher frequency is cut by over a tenth when forecasts overlap
_ROTATIONS = 4000  # by judgement; a p-value near 5% then has a standard error of 0.35 points


def diebold_mariano(differences: Floats, overlap: int = 1) -> float:
    """The two-sided p-value that the mean loss difference is zero; NaN if there are too few.

    `overlap` is how many consecutive losses share outcomes.
    """
    if len(differences) < FEWEST_FOR_A_PAIR * overlap:
        return np.nan
    if np.abs(differences).max() <= _ROUNDING:
        return 1.0
    return hotelling_p_value(cosine_terms(differences[:, None], _cosine_count(len(differences), overlap)))


def giacomini_white(differences: Floats, overlap: int = 1) -> float:
    """The p-value that the difference cannot be predicted from a constant and its latest known value.

    Differences that overlap are split into sequences that do not, and Simes's rule combines their p-values.
    """
    if len(differences) < FEWEST_INDEPENDENT * overlap:
        return np.nan
    if np.abs(differences).max() <= _ROUNDING:
        return 1.0
    scaled = differences / np.abs(differences).mean()
    p_values = []
    for first in range(overlap):
        now, before = scaled[first::overlap][1:], scaled[first::overlap][:-1]
        # What cannot be predicted has no persistence, so every term can be used.
        p_values.append(hotelling_p_value(cosine_terms(np.column_stack([now, now * before]), len(now) - 1)))
    return float(np.min(np.sort(p_values) * overlap / np.arange(1, overlap + 1)))


def p_value_of_a_rise(before: Floats, after: Floats, overlap: int = 1) -> float:
    """Welch's one-sided test of whether the losses are higher than in an earlier period; NaN if there are too few."""
    from scipy.special import stdtr

    if min(len(before), len(after)) < FEWEST_FOR_A_PAIR * overlap:
        return math.nan
    terms = [
        cosine_terms(losses, _cosine_count(len(losses), overlap))[1:] / math.sqrt(len(losses))
        for losses in (before, after)
    ]
    variances = np.array([np.mean(of_period**2) for of_period in terms])
    rise = after.mean() - before.mean()
    if math.sqrt(variances.sum()) <= _ROUNDING:
        return 0.5 if abs(rise) <= _ROUNDING else float(rise < 0)
    freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(of_period) for of_period in terms])
    return float(stdtr(freedom, -rise / math.sqrt(variances.sum())))


def confidence_set(losses: Floats, overlap: int = 1) -> Bools:
    """Hansen, Lunde and Nason's model confidence set, by the range statistic. `losses` are days x models.

    Among equally good models the mean is like any other term, so random rotations of them give the distribution of
    the largest Diebold-Mariano statistic. A block bootstrap gives one that is far too narrow on a few weeks.
    """
    terms = cosine_terms(losses, _cosine_count(len(losses), overlap))
    gaps = terms[:, :, None] - terms[:, None, :]
    lengths = np.linalg.norm(gaps, axis=0)
    are_identical = lengths <= _ROUNDING * math.sqrt(len(losses))
    directions = gaps / np.where(are_identical, np.inf, lengths)
    behind = directions[0]  # rises with the statistic of the row's model against the column's

    rotations = np.random.default_rng(0).standard_normal((_ROTATIONS, len(terms)))
    rotations /= np.linalg.norm(rotations, axis=1, keepdims=True)
    null_statistics = np.zeros(_ROTATIONS)
    ranking = _ranking(behind)
    retained = ranking[:1]
    # Elimination stops at the largest set that is not rejected. Growing the sets visits each pair only once.
    for size in range(2, len(ranking) + 1):
        *better, worst = ranking[:size]
        null_statistics = np.maximum(null_statistics, np.abs(rotations @ directions[:, worst, better]).max(axis=1))
        if np.mean(null_statistics >= behind[worst, better].max()) >= LEVEL:
            retained = ranking[:size]
    return np.asarray(are_identical[:, retained].any(axis=1))


def _ranking(behind: Floats) -> list[int]:
    """The reverse of the order of elimination, in which the model furthest behind some other one goes next."""
    remaining = list(range(len(behind)))
    eliminated = []
    while remaining:
        worst = int(behind[np.ix_(remaining, remaining)].max(axis=1).argmax())
        eliminated.append(remaining.pop(worst))
    return eliminated[::-1]


def _cosine_count(size: int, overlap: int) -> int:
    """How many low-frequency terms to use. More give more power, and fewer withstand more autocorrelation."""
    return min(math.ceil(math.sqrt(size)), size // (_OVERLAPS_PER_TERM * overlap))
