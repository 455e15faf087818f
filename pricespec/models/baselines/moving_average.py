from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from pricespec.models.base import Estimator
from pricespec.models.frame import Frame
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, folded, mean_of_known, trailing_mean


class Averages(NamedTuple):
    origin: int
    means: Floats
    """One for each slot, starting at the time of day of `origin`; a single one if pooled."""


class MovingAverage(Estimator):
    """The mean of the prices in the trailing window: 7 days by default, or 3 periods of coarser data."""

    per: Literal["slot", "pooled"] = "slot"
    """Average each time of day on its own, or all together. A window shorter than a day is always pooled."""

    positional: ClassVar = ("window",)
    instant: ClassVar = True

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"window": frame.span(7, 3)}

    def fit(self, view: View) -> Averages:
        width = self._width(view)
        start = view.window_start(self.window)
        measured = mean_of_known(folded(view.measured.past(start, view.origin), width), axis=0)
        estimated = mean_of_known(folded(view.past(start, view.origin), width), axis=0)
        means = np.where(np.isnan(measured), estimated, measured)
        if np.isnan(means).any():
            raise view.missing(view.frame.roles.target, view.origin - width + int(np.isnan(means).argmax()))
        return Averages(view.origin, means)

    def predict(self, state: Averages, view: View) -> Floats:
        return state.means[(view.origin - state.origin + np.arange(view.steps)) % len(state.means)]

    def in_sample(self, state: Averages, view: View) -> Floats:
        width = self._width(view)
        return trailing_mean(folded(view.measured.target, width), self.window // width)[:-1].ravel()

    def _width(self, view: View) -> int:
        """How many slots are averaged apart."""
        return view.grid.day if self.per == "slot" and self.window >= view.grid.day else 1
