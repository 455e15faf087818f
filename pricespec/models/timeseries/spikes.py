"""Keeps one enormous spike from becoming a whole day's forecast in the models that follow a level."""

import warnings

import numpy as np

from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

_RANGES = 10


def without_spikes(series: Floats, view: View) -> Floats:
    """Intraday values that lie ten ranges outside the middle 98% move to its edge. On coarser data a jump may last."""
    low, high = np.quantile(series, [0.01, 0.99])
    nearest = np.clip(series, low, high)
    is_spike = np.abs(series - nearest) > _RANGES * max(high - low, abs(high) / 2)
    if not (view.grid.is_intraday and high > low and is_spike.any()):
        return series
    warnings.warn("a spike far beyond the other prices of the window was held at the edge of their range", stacklevel=2)
    return np.where(is_spike, nearest, series)
