from typing import Any, ClassVar

from pricespec.models.parameters import Fraction
from pricespec.models.timeseries.smoothing import Smoothing


class SES(Smoothing):
    """Simple exponential smoothing: a flat forecast at the smoothed level."""

    alpha: Fraction | None = None
    """The smoothing weight. Estimated when left out."""

    positional: ClassVar = ("alpha",)

    def form(self) -> dict[str, Any]:
        return {}
