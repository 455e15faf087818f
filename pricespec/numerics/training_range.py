"""A guard against wild extrapolation, such as the first price spike after a calm window coming back as a lag."""

import warnings
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_TOLERATED_RANGES = 3  # by judgement: how far outside its training range an input may lie, in widths of that range


@dataclass(frozen=True)
class TrainingRange:
    """The lowest and highest value of each input. Inputs are along the last axis."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, inputs: Floats) -> "TrainingRange":
        rows = tuple(range(inputs.ndim - 1))
        return cls(inputs.min(axis=rows), inputs.max(axis=rows))

    def clipped(self, inputs: Floats) -> Floats:
        """Clip the values that lie far outside the range to its nearest edge, and leave the rest as they are."""
        nearest = np.clip(inputs, self.low, self.high)
        width = self.high - self.low
        is_far = np.abs(inputs - nearest) > _TOLERATED_RANGES * width
        if (is_far & (width > 0)).any():
            warnings.warn("an input was far outside its training range, and was held at the edge of it", stacklevel=2)
        return np.where(is_far, nearest, inputs)
