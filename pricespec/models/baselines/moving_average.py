from typing import Any, ClassVar, Literal

import numpy as np

from pricespec.models.base import Estimator
from pricespec.models.frame import Frame
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, folded, mean_of_known, trailing_mean


class MovingAverage(Estimator):
    """The mean of the prices in the trailing window: 7 days by default, or 3 periods of coarser data."""

    per: Literal["slot", "pooled"] = "slot"
    """Average each time of day on its own, or all together. A window shorter than a day is always pooled."""

    positional: ClassVar = ("window",)
    instant: ClassVar = True

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"window": frame.span(7, 3)}

    def fit(self, view: View) -> tuple[int, Floats]:
        width = self._width(view)
        measured, bridged = (
            mean_of_known(folded(each.past(view.window_start(self.window), view.origin), width), axis=0)
            for each in (view.measured, view)
        )
        means = np.where(np.isnan(measured), bridged, measured)
        if np.isnan(means).any():
            raise view.missing(view.frame.roles.target, view.origin - width + int(np.isnan(means).argmax()))
        return view.origin, means

    def predict(self, state: tuple[int, Floats], view: View) -> Floats:
        origin, means = state
        return means[(view.origin - origin + np.arange(view.steps)) % len(means)]

    def in_sample(self, state: tuple[int, Floats], view: View) -> Floats:
        width = self._width(view)
        return trailing_mean(folded(view.measured.target, width), self.window // width)[:-1].ravel()

    def _width(self, view: View) -> int:
        return view.grid.day if self.per == "slot" and self.window >= view.grid.day else 1
