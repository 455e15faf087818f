"""A guard against wild extrapolation, such as the first price spike after a calm window coming back as a lag."""

import warnings
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_RANGES = 3


@dataclass(frozen=True)
class Envelope:
    """The lowest and highest training value of each input. Inputs are along the last axis."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, inputs: Floats) -> "Envelope":
        rows = tuple(range(inputs.ndim - 1))
        return cls(inputs.min(axis=rows), inputs.max(axis=rows))

    def held(self, inputs: Floats) -> Floats:
        """Move only the values that lie several ranges outside to the nearest edge. The rest stay exactly."""
        nearest, width = np.clip(inputs, self.low, self.high), self.high - self.low
        is_far = np.abs(inputs - nearest) > _RANGES * width
        if (is_far & (width > 0)).any():
            warnings.warn("an input was far outside its training range, and was held at the edge of it", stacklevel=2)
        return np.where(is_far, nearest, inputs)
