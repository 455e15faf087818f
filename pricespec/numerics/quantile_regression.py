"""Quantile regression by linear programming.

SciPy solves the median, and the other levels are reached from it by pivoting: a fresh programme for each of 99
percentiles takes ten times as long. tests/models/test_quantiles.py compares the fits with fresh programmes and with
statsmodels.
"""

from collections.abc import Collection

import numpy as np

from pricespec.errors import ModelError
from pricespec.numerics.arrays import Floats

# By judgement. Beyond the first two, the linear programme takes over.
_MOST_PIVOTS = 60
_WORST_CONDITION = 1e8
_ROUNDING = 1e-9


def quantile_regression(inputs: Floats, target: Floats, level: float) -> Floats:
    """Solves the dual, which has a constraint for each input rather than for each row."""
    from scipy.optimize import linprog

    dual = linprog(-target, A_eq=inputs.T, b_eq=np.zeros(inputs.shape[1]), bounds=(level - 1, level))
    if not dual.success:
        raise ModelError(f"the quantile regression has no solution ({dual.message}); lengthen `validation`")
    return -dual.eqlin.marginals


def quantile_regressions(inputs: Floats, target: Floats, levels: Collection[float]) -> dict[float, Floats]:
    """The median's fit and each level's. Working outwards, each is a few pivots from the one before."""
    fits = {0.5: quantile_regression(inputs, target, 0.5)}
    upwards = sorted(level for level in levels if level > 0.5)
    downwards = sorted((level for level in levels if level < 0.5), reverse=True)
    for side in (upwards, downwards):
        for before, level in zip([0.5, *side], side, strict=False):
            fit = _pivoted(inputs, target, level, fits[before])
            fits[level] = quantile_regression(inputs, target, level) if fit is None else fit
    return fits


def _pivoted(inputs: Floats, target: Floats, level: float, start: Floats) -> Floats | None:
    """Barrodale and Roberts's simplex steps. None unless the dual proves the fit optimal, which ties can prevent."""
    basis = np.argsort(np.abs(target - inputs @ start))[: len(start)]
    for _ in range(_MOST_PIVOTS):
        if np.linalg.cond(inputs[basis]) > _WORST_CONDITION:
            return None
        inverse = np.linalg.inv(inputs[basis])
        fit = inverse @ target[basis]
        residuals = target - inputs @ fit
        slopes = level - (residuals < 0)
        slopes[basis] = 0
        dual = -(slopes @ inputs) @ inverse
        excess = np.maximum(dual - level, level - 1 - dual)
        leaving = excess.argmax()
        if excess[leaving] <= _ROUNDING:
            return fit
        # Let go of that row, and move until the rows that the fit has crossed cancel the gain.
        moves = inputs @ inverse[:, leaving] * -np.sign(dual[leaving])
        crossed = np.flatnonzero(moves * slopes > 0)
        crossed = crossed[np.argsort(residuals[crossed] / moves[crossed])]
        last = np.abs(moves[crossed]).cumsum().searchsorted(excess[leaving])
        if last == len(crossed):
            return None
        basis[leaving] = crossed[last]
    return None
