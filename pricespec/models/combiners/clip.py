from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from pricespec.models.base import Combined, Members, Objection, Pointwise
from pricespec.models.frame import Frame
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


class Clip(Pointwise):
    """Keep a forecast between a floor and a cap, such as a market's regulated limits."""

    min: float | None = None
    """The floor."""
    max: float | None = None
    """The cap."""

    members: ClassVar = (1, 1)
    example: ClassVar = "Clip[MLR](min=0, max=80)"

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if self.min is not None and self.max is not None and self.min > self.max:
            yield "max", "`max` is below `min`; swap them"

    def gives_quantiles(self, members: list[bool]) -> bool:
        return members[0]

    def combine(self, members: Members, view: View) -> Combined:
        (quantiles,) = members.quantiles
        return Combined(
            self.merge(members.forecasts), quantiles=None if quantiles is None else self.merge(quantiles[None])
        )

    def merge(self, forecasts: Floats) -> Floats:
        return np.clip(
            forecasts[0], -np.inf if self.min is None else self.min, np.inf if self.max is None else self.max
        )
