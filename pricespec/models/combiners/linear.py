import math
from typing import ClassVar

import numpy as np

from pricespec.models.base import Pointwise
from pricespec.numerics.arrays import Floats


class Linear(Pointwise):
    """A weighted sum plus a constant: what arithmetic on models builds. Specs do not call it by name."""

    weights: tuple[float, ...]
    constant: float

    listed: ClassVar = False

    def is_average(self) -> bool:
        return not self.constant and min(self.weights) >= 0 and math.isclose(sum(self.weights), 1)

    def merge(self, forecasts: Floats) -> Floats:
        return (np.array(self.weights)[:, None] * forecasts).sum(axis=0) + self.constant
