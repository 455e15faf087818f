"""Ordinary least squares that collinear and constant columns do not break."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import Scaler

RANK_TOLERANCE = 1e-7


@dataclass(frozen=True)
class LinearFit:
    intercept: float
    slopes: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return self.intercept + inputs @ self.slopes


def least_squares(inputs: Floats, target: Floats) -> LinearFit:
    """The minimum-norm solution on standardised columns: duplicates share a slope and constants get none."""
    scaler = Scaler.standard(inputs)
    scaled = scaler.forward(inputs) * (np.ptp(inputs, axis=0) > 1e-9 * scaler.scale)
    slopes = np.linalg.lstsq(scaled, target - target.mean(), rcond=RANK_TOLERANCE)[0] / scaler.scale
    return LinearFit(float(target.mean() - scaler.centre @ slopes), slopes)
