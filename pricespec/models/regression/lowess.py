from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import Scaler

# These only guard the arithmetic.
_RIDGE = 1e-4  # keeps a neighbourhood in which some input is constant from being singular
_RADIUS_STRETCH = 1 + 1e-6  # gives the furthest neighbour some weight, in case all are equally far
_LEAST_RADIUS = 1e-12


class Trained(NamedTuple):
    scaler: Scaler
    inputs: Floats
    """Standardised."""
    target: Floats


class LOWESS(Regressor):
    """Locally weighted regression: a plane through the nearest past periods, with tricube weights."""

    span: Annotated[float, Field(gt=0, le=1)] = 0.75
    """The share of the window that counts as near."""

    def train(self, sample: Sample) -> Trained:
        scaler = Scaler.standard(sample.inputs)
        return Trained(scaler, scaler.forward(sample.inputs), sample.target)

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        scaler, inputs, target = trained
        return np.array([self._local_fit(inputs - point, target) for point in scaler.forward(sample.inputs)])

    def _local_fit(self, offsets: Floats, target: Floats) -> float:
        """The value of the local plane at a point, given each training row less that point."""
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        fewest = offsets.shape[1] + 2  # one more than the plane has parameters
        neighbours = min(max(int(self.span * len(target)), fewest), len(target))
        radius = np.partition(distances, neighbours - 1)[neighbours - 1] * _RADIUS_STRETCH + _LEAST_RADIUS
        weights = np.maximum(1 - (distances / radius) ** 3, 0) ** 3
        weights /= weights.sum()
        centre = weights @ offsets
        level = weights @ target
        weighted = (offsets - centre).T * weights
        gram = weighted @ (offsets - centre) + _RIDGE * np.eye(len(centre))
        return float(level - centre @ np.linalg.solve(gram, weighted @ (target - level)))
