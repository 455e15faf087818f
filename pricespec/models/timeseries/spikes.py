"""Keeps one enormous spike from becoming a whole day's forecast in the models that follow a level."""

import warnings

import numpy as np

from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

# Set by judgement, so wide that ordinary price spikes pass untouched.
_USUAL_RANGE = (0.01, 0.99)  # quantiles
_SPIKE_DISTANCE = 10  # in widths of that range


def without_spikes(series: Floats, view: View) -> Floats:
    """Move intraday values that lie far outside the usual range to its edge. On coarser data a jump may last."""
    low, high = np.quantile(series, _USUAL_RANGE)
    nearest = np.clip(series, low, high)
    width = max(high - low, abs(high) / 2)  # a very calm series must not make a spike of every move
    is_spike = np.abs(series - nearest) > _SPIKE_DISTANCE * width
    if not (view.grid.is_intraday and high > low and is_spike.any()):
        return series
    warnings.warn("a spike far beyond the other prices of the window was held at the edge of their range", stacklevel=2)
    return np.where(is_spike, nearest, series)
