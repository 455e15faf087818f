from collections.abc import Iterator
from typing import Any, Literal

from pricespec.models.base import Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Fraction, Length
from pricespec.models.timeseries.smoothing import Components, Smoothing


class HoltWinters(Smoothing):
    """Exponential smoothing of a level, a season and optionally a trend."""

    seasonal: Literal["additive", "multiplicative"] = "additive"
    """How the season acts on the level. A multiplicative one needs positive prices."""
    trend: Literal["none", "linear", "damped"] = "none"
    """The trend."""
    season: Length
    """The length of the season: a day of intraday data, a week of days, a year of months; 1 for none."""
    alpha: Fraction | None = None
    """The level's smoothing weight. Estimated when left out."""
    beta: Fraction | None = None
    """The trend's smoothing weight. Estimated when left out."""
    gamma: Fraction | None = None
    """The season's smoothing weight. Estimated when left out."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {**super().defaults(frame), "season": frame.grid.season}

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if self.season > 1 and self.window < 2 * self.season:
            yield "window", f"the window must hold two seasons, so at least {frame.grid.duration(2 * self.season)}"
        if self.beta is not None and self.trend == "none":
            yield "beta", "`beta` smooths a trend; add `trend=linear` or `trend=damped`"

    def components(self) -> Components:
        components: Components = {}
        if self.trend != "none":
            components["trend"] = "add"
            components["damped_trend"] = self.trend == "damped"
        if self.season > 1:
            components["seasonal"] = "mul" if self.seasonal == "multiplicative" else "add"
            components["seasonal_periods"] = self.season
        return components
