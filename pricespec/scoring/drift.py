"""Whether a model's losses in one period are really higher than in an earlier one."""

import math

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.numerics.cosine_test import cosine_terms
from pricespec.scoring.significance import FEWEST_FOR_A_PAIR, LEVEL, ROUNDING, cosine_count


def p_value_of_a_rise(before: Floats, after: Floats, overlap: int = 1) -> float:
    """Welch's one-sided test, with the variances that `significance` uses; NaN if there are too few losses."""
    from scipy.special import stdtr

    if min(len(before), len(after)) < FEWEST_FOR_A_PAIR * overlap:
        return math.nan
    terms = [
        cosine_terms(losses, cosine_count(len(losses), overlap))[1:] / math.sqrt(len(losses))
        for losses in (before, after)
    ]
    variances = np.array([np.mean(of_period**2) for of_period in terms])
    rise = after.mean() - before.mean()
    if math.sqrt(variances.sum()) <= ROUNDING:
        return 0.5 if abs(rise) <= ROUNDING else float(rise < 0)
    freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(of_period) for of_period in terms])
    return float(stdtr(freedom, -rise / math.sqrt(variances.sum())))


def verdict(p_value: float) -> str:
    if math.isnan(p_value):
        return "too short to tell"
    return "worse" if p_value < LEVEL else "better" if p_value > 1 - LEVEL else "in line"
