import numpy as np

from pricespec.models.base import Pointwise
from pricespec.numerics.arrays import Floats


class Median(Pointwise):
    """The median of the members' forecasts, period by period."""

    def is_average(self) -> bool:
        return True

    def merge(self, forecasts: Floats) -> Floats:
        return np.median(forecasts, axis=0)
