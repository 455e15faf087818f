from typing import Any, ClassVar

import numpy as np

from pricespec.models.base import Forecaster
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


class Naive(Forecaster):
    """The price a fixed time earlier.

    Where the horizon is longer than the lag, the last known cycle repeats.
    """

    lag: Length
    """How far back to look. A day on intraday data, otherwise one period."""

    positional: ClassVar = ("lag",)
    instant: ClassVar = True

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"lag": frame.grid.day}

    def predict(self, state: None, view: View) -> Floats:
        first = view.origin - self.lag
        cycle = view.past(first, first + min(self.lag, view.steps))
        if np.isnan(cycle).any():
            raise view.missing(view.frame.roles.target, first + int(np.isnan(cycle).argmax()))
        return np.resize(cycle, view.steps)

    def in_sample(self, state: None, view: View) -> Floats:
        return view.target[: -self.lag]
