"""Regression through zero by absolute loss, with a squared penalty on the slopes.

scikit-learn's `QuantileRegressor` has only an absolute penalty. tests/models/test_anchored.py compares this with a
general optimiser.
"""

import numpy as np

from pricespec.numerics.arrays import Floats

_FLOORS = (0.3, 0.3, *[0.02] * 10)
"""In each round, the error below which the loss is smoothed, as a share of the mean absolute target.

By judgement: two coarse rounds come near the answer, and ten fine ones settle it.
"""


def least_absolute(inputs: Floats, target: Floats, penalties: Floats) -> Floats:
    """Minimise sum|error| / mean|target| + sum(penalty * slope^2) / 2, by iteratively reweighted least squares."""
    slopes = np.zeros(inputs.shape[1])
    if not target.any():
        return slopes
    size = np.abs(target).mean()
    inputs, target = inputs / size, target / size
    for floor in _FLOORS:
        weighted = inputs.T / np.maximum(np.abs(target - inputs @ slopes), floor)
        slopes = np.linalg.solve(weighted @ inputs + np.diag(penalties), weighted @ target)
    return slopes
