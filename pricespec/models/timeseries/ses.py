from typing import ClassVar

from pricespec.models.parameters import Fraction
from pricespec.models.timeseries.smoothing import Components, Smoothing


class SES(Smoothing):
    """Simple exponential smoothing: a flat forecast at the smoothed level."""

    alpha: Fraction | None = None
    """The smoothing weight. Estimated when left out."""

    positional: ClassVar = ("alpha",)

    def components(self) -> Components:
        return {}
