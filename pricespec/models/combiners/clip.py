from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from pricespec.models.base import Objection, Pointwise
from pricespec.models.frame import Frame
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

    def merge(self, forecasts: Floats) -> Floats:
        return np.clip(
            forecasts[0], -np.inf if self.min is None else self.min, np.inf if self.max is None else self.max
        )
