from pricespec.models.base import Pointwise
from pricespec.numerics.arrays import Floats


class Mean(Pointwise):
    """The mean of the members' forecasts."""

    def is_average(self) -> bool:
        return True

    def merge(self, forecasts: Floats) -> Floats:
        return forecasts.mean(axis=0)
