from pricespec.models.base import Pointwise
from pricespec.numerics.arrays import Floats


class Mean(Pointwise):
    """The mean of the members' forecasts."""

    def merge(self, forecasts: Floats) -> Floats:
        return forecasts.mean(axis=0)
