from typing import Any

import numpy as np

from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.transforms.transform import Rolling, Transform, mean_before_each_day
from pricespec.models.view import View

# After months at a floor the spread is zero, and the first move must not be divided by it. Set by judgement.
_LEAST_SHARE_OF_LEVEL = 0.05
_LEAST_SHARE_OF_MEAN_SPREAD = 0.1


class Standardize(Transform):
    """Measure each day's prices from the level, and in units of the spread, of the days before it."""

    level: Length
    """The stretch whose mean is the level. 7 days, or 8 periods of coarser data."""
    scale: Length
    """The stretch whose mean absolute deviation from the level is the unit. 28 days, or 26 periods."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"level": frame.span(7, 8), "scale": frame.span(28, 26)}

    def mapping(self, view: View) -> Rolling:
        levels = mean_before_each_day(view.target, view, self.level)
        centred = Rolling(view.origin, view.grid.day, levels, np.ones_like(levels)).forward(view.target, view.start)
        scales = mean_before_each_day(np.abs(centred), view, self.scale)
        floor = np.maximum(
            _LEAST_SHARE_OF_LEVEL * np.abs(levels), _LEAST_SHARE_OF_MEAN_SPREAD * np.nanmean(np.abs(centred))
        )
        return Rolling(view.origin, view.grid.day, levels, np.maximum(scales, np.where(floor > 0, floor, 1)))
