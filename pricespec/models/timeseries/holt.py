from collections.abc import Iterator
from typing import Literal

from pricespec.models.base import Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Fraction
from pricespec.models.timeseries.smoothing import Components, Smoothing


class Holt(Smoothing):
    """Exponential smoothing of a level and a trend. It has no season, so it suits daily and coarser data."""

    trend: Literal["damped", "linear", "exponential"] = "damped"
    """How the trend continues. An exponential one needs positive prices."""
    alpha: Fraction | None = None
    """The level's smoothing weight. Estimated when left out."""
    beta: Fraction | None = None
    """The trend's smoothing weight. Estimated when left out."""
    phi: Fraction | None = None
    """The damping of a damped trend. Estimated when left out."""

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if self.phi is not None and self.trend != "damped":
            yield "phi", "`phi` damps a trend; add `trend=damped`"

    def components(self) -> Components:
        return {"trend": "mul" if self.trend == "exponential" else "add", "damped_trend": self.trend == "damped"}
