"""Whether one model's losses are really lower than another's. Losses are one to a day, or to an origin if rarer.

Every test works on the cosine transform of the losses. Its first term is their mean. The next few are slow waves,
which are nearly independent and vary as much as the mean does, however the losses of nearby days hang together.
So they measure the mean's noise with known degrees of freedom: the equal-weighted cosine estimator of Lazarus,
Lewis, Stock and Watson (2018).
"""

import math

import numpy as np

from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.waves import cosines, hotelling

LEVEL = 0.05
FEWEST_INDEPENDENT = 20
"""Days that share no outcome, for the confidence set and Giacomini-White."""
FEWEST_FOR_A_PAIR = 6
"""The same for Diebold-Mariano, which then has two degrees of freedom."""

_OVERLAPS_PER_WAVE = 3  # the variance of a faster wave is cut by over a tenth when forecasts overlap
_ROTATIONS = 4000
_ROUNDING = 1e-9


def diebold_mariano(differences: Floats, overlap: int = 1) -> float:
    """The two-sided p-value that the mean loss difference is zero; NaN if there are too few.

    `overlap` is how many consecutive losses share outcomes.
    """
    if len(differences) < FEWEST_FOR_A_PAIR * overlap:
        return np.nan
    if np.abs(differences).max() <= _ROUNDING:
        return 1.0
    return hotelling(cosines(differences[:, None], slow_waves(len(differences), overlap)))


def giacomini_white(differences: Floats, overlap: int = 1) -> float:
    """The p-value that the difference cannot be predicted from a constant and its latest known value.

    Differences that overlap are dealt into sequences that do not, and Simes's rule combines their p-values.
    """
    if len(differences) < FEWEST_INDEPENDENT * overlap:
        return np.nan
    if np.abs(differences).max() <= _ROUNDING:
        return 1.0
    scaled, p_values = differences / np.abs(differences).mean(), []
    for first in range(overlap):
        now, before = scaled[first::overlap][1:], scaled[first::overlap][:-1]
        # What cannot be predicted has no persistence, so every wave can be used.
        p_values.append(hotelling(cosines(np.column_stack([now, now * before]), len(now) - 1)))
    return float(np.min(np.sort(p_values) * overlap / np.arange(1, overlap + 1)))


def confidence_set(losses: Floats, overlap: int = 1) -> Bools:
    """Hansen, Lunde and Nason's model confidence set, by the range statistic. `losses` are days x models.

    Among equally good models the mean is one more wave, so random rotations of the terms give the distribution of
    the largest Diebold-Mariano statistic. A block bootstrap gives one that is far too narrow on a few weeks.
    """
    terms = cosines(losses, slow_waves(len(losses), overlap))
    gaps = terms[:, :, None] - terms[:, None, :]
    lengths = np.linalg.norm(gaps, axis=0)
    directions = gaps / np.where(lengths > _ROUNDING * math.sqrt(len(losses)), lengths, np.inf)
    behind = directions[0]  # rises with the statistic of the row's model against the column's

    rotations = np.random.default_rng(0).standard_normal((_ROTATIONS, len(terms)))
    rotations /= np.linalg.norm(rotations, axis=1, keepdims=True)
    ranking, by_chance = _ranking(behind), np.zeros(_ROTATIONS)
    kept = ranking[:1]
    # Elimination stops at the largest set that is not rejected. Growing the sets visits each pair only once.
    for size in range(2, len(ranking) + 1):
        *better, worst = ranking[:size]
        by_chance = np.maximum(by_chance, np.abs(rotations @ directions[:, worst, better]).max(axis=1))
        if np.mean(by_chance >= behind[worst, better].max()) >= LEVEL:
            kept = ranking[:size]
    return np.asarray((lengths[:, kept] <= _ROUNDING * math.sqrt(len(losses))).any(axis=1))


def _ranking(behind: Floats) -> list[int]:
    """The reverse of the order of elimination, in which the model furthest behind some other one goes next."""
    left, gone = list(range(len(behind))), []
    while left:
        gone.append(left.pop(int(behind[np.ix_(left, left)].max(axis=1).argmax())))
    return gone[::-1]


def slow_waves(size: int, overlap: int) -> int:
    """More waves give more power, and fewer withstand more persistence."""
    return min(math.ceil(math.sqrt(size)), size // (_OVERLAPS_PER_WAVE * overlap))
