from collections.abc import Sequence
from typing import ClassVar

from pricespec.language.tree import Term, Tree
from pricespec.models.composites.composite import Builder, Composite, Part
from pricespec.models.parameters import Expression


class Cascade(Composite):
    """Forecast the observed variables first, then the price from those forecasts (Reston Filho et al. 2014).

    The member may use observed columns with no lag. It trains on their actual values, and forecasts from what
    `drivers` predicts for each. Inside `drivers`, `price` means the column being forecast.
    """

    drivers: Expression = Term("ARIMA")
    """The model that forecasts each observed column."""

    members: ClassVar = (1, 1)
    example: ClassVar = "Cascade[MLR](drivers=Stack[Naive](validation=14d))"

    def expand(self, members: Sequence[Tree], builder: Builder[Part]) -> Part:
        return builder.on_drivers(members[0], self.drivers)
