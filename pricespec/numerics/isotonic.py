"""Isotonic distributional regression (Henzi, Ziegel and Gneiting, 2021) on one input.

SciPy does the isotonic regression. tests/models/test_quantiles.py compares the result with scikit-learn's.
"""

import numpy as np

from pricespec.numerics.arrays import Floats

_ROUNDING = 1e-9


def isotonic_chances(inputs: Floats, target: Floats, at: float) -> Floats:
    """The chance that the target is at most each of its sorted distinct values, when the input is `at`.

    It is linear between the inputs that were seen, and constant beyond them.
    """
    from scipy.optimize import isotonic_regression

    distinct, column, counts = np.unique(inputs, return_inverse=True, return_counts=True)
    thresholds, row = np.unique(target, return_inverse=True)
    hits = np.zeros((len(thresholds), len(distinct)))
    np.add.at(hits, (row, column), 1)
    # Each threshold is a regression of its own. Set each below the last and none can pool with another, so one call
    # fits them all.
    drops = 2.0 * np.arange(len(thresholds))[:, None]
    shares = hits.cumsum(axis=0) / counts - drops
    fit = isotonic_regression(shares.ravel(), weights=np.tile(counts, len(thresholds)), increasing=False)
    place = float(np.interp(at, distinct, np.arange(len(distinct))))
    below, above = (fit.x.reshape(shares.shape)[:, [int(np.floor(place)), int(np.ceil(place))]] + drops).T
    return below + (above - below) * (place % 1)


def isotonic_quantiles(inputs: Floats, target: Floats, at: Floats, levels: Floats) -> Floats:
    """Quantiles of the mean of the distributions that each row of `inputs` gives alone."""
    chances = np.mean([isotonic_chances(row, target, now) for row, now in zip(inputs, at, strict=True)], axis=0)
    return np.unique(target)[(chances >= levels[:, None] - _ROUNDING).argmax(axis=1)]
