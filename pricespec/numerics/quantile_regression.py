"""Quantile regression by linear programming."""

import numpy as np

from pricespec.errors import ModelError
from pricespec.numerics.arrays import Floats


def quantile_regression(inputs: Floats, target: Floats, level: float) -> Floats:
    """Solves the dual, which has a constraint for each input rather than for each row."""
    from scipy.optimize import linprog

    dual = linprog(-target, A_eq=inputs.T, b_eq=np.zeros(inputs.shape[1]), bounds=(level - 1, level))
    if not dual.success:
        raise ModelError(f"the quantile regression has no solution ({dual.message}); lengthen `validation`")
    return -dual.eqlin.marginals
