"""Whether a model's losses in one period are really higher than in an earlier one."""

import math

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.numerics.waves import cosines
from pricespec.scoring.significance import FEWEST_FOR_A_PAIR, LEVEL, slow_waves

_ROUNDING = 1e-9


def p_value_of_a_rise(before: Floats, after: Floats, overlap: int = 1) -> float:
    """Welch's one-sided test, with each mean's noise measured by its series' slow waves; NaN if there are too few."""
    from scipy.special import stdtr

    if min(len(before), len(after)) < FEWEST_FOR_A_PAIR * overlap:
        return math.nan
    waves = [
        cosines(losses, slow_waves(len(losses), overlap))[1:] / math.sqrt(len(losses)) for losses in (before, after)
    ]
    variances, rise = np.array([np.mean(each**2) for each in waves]), after.mean() - before.mean()
    if math.sqrt(variances.sum()) <= _ROUNDING:
        return 0.5 if abs(rise) <= _ROUNDING else float(rise < 0)
    freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(each) for each in waves])
    return float(stdtr(freedom, -rise / math.sqrt(variances.sum())))


def verdict(p_value: float) -> str:
    if math.isnan(p_value):
        return "too short to tell"
    return "worse" if p_value < LEVEL else "better" if p_value > 1 - LEVEL else "in line"
