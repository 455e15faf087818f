"""Least squares that collinear and constant columns do not break, and absolute loss by reweighting it."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import CONSTANT_TOLERANCE, Scaler

RANK_TOLERANCE = 1e-7
"""By judgement: a singular value below this share of the largest is taken for rounding."""

_ERROR_FLOORS = (0.3, 0.3, *[0.02] * 10)
"""In each round of reweighting, the error below which the loss is smoothed, as a share of the mean absolute target.

By judgement: two coarse rounds come near the answer, and ten fine ones settle it.
"""


@dataclass(frozen=True)
class LinearFit:
    intercept: float
    slopes: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return self.intercept + inputs @ self.slopes


def least_squares(inputs: Floats, target: Floats) -> LinearFit:
    """The minimum-norm solution on standardised columns: duplicates share a slope and constants get none."""
    scaler = Scaler.standard(inputs)
    scaled = scaler.forward(inputs) * (np.ptp(inputs, axis=0) > CONSTANT_TOLERANCE * scaler.scale)
    slopes = np.linalg.lstsq(scaled, target - target.mean(), rcond=RANK_TOLERANCE)[0] / scaler.scale
    return LinearFit(float(target.mean() - scaler.centre @ slopes), slopes)


def least_absolute(inputs: Floats, target: Floats, penalties: Floats) -> Floats:
    """Minimise sum|error| / mean|target| + sum(penalty * slope^2) / 2, through zero, by reweighted least squares.

    scikit-learn's `QuantileRegressor` has only an absolute penalty. tests/models/test_anchored.py compares this with a
    general optimiser.
    """
    slopes = np.zeros(inputs.shape[1])
    if not target.any():
        return slopes
    size = np.abs(target).mean()
    inputs, target = inputs / size, target / size
    for floor in _ERROR_FLOORS:
        weighted = inputs.T / np.maximum(np.abs(target - inputs @ slopes), floor)
        slopes = np.linalg.solve(weighted @ inputs + np.diag(penalties), weighted @ target)
    return slopes


@dataclass(frozen=True)
class Projection:
    """Principal components of standardised columns."""

    scaler: Scaler
    axes: Floats

    @classmethod
    def of(cls, inputs: Floats, share: float = 1.0) -> "Projection":
        """Keep the fewest components that explain `share` of the variance, and never a degenerate one."""
        scaler = Scaler.standard(inputs)
        _, singular, axes = np.linalg.svd(scaler.forward(inputs), full_matrices=False)
        explained_before = np.cumsum(singular**2) - singular**2
        is_needed = (explained_before < share * np.sum(singular**2)) & (singular > RANK_TOLERANCE * max(singular[0], 1))
        return cls(scaler, axes[is_needed].T)

    def __call__(self, inputs: Floats) -> Floats:
        return self.scaler.forward(inputs) @ self.axes
