from typing import Any

import numpy as np

from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.transforms.transform import Rolling, Transform, mean_before_each_day
from pricespec.models.view import View


class Detrend(Transform):
    """Remove the long-term component, a trailing mean, and add its latest value back to the forecast."""

    length: Length
    """The stretch that is averaged. 28 days, or 26 periods of coarser data."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"length": frame.span(28, 26)}

    def mapping(self, view: View) -> Rolling:
        levels = mean_before_each_day(view.target, view, self.length)
        return Rolling(view.origin, view.grid.day, levels, np.ones_like(levels))
