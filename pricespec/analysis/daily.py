"""Tell a daily figure, such as a fuel's close or a base price, on an intraday grid."""

import numpy as np

from pricespec.numerics.arrays import Floats, padded


def is_daily(values: Floats, start: int, day: int) -> bool:
    """Whether a column never changes within a day of `day` periods. Its first value is at position `start`."""
    days = padded(values, -(start % day), len(values) + -(start + len(values)) % day).reshape(-1, day)
    return not (np.fmax.reduce(days, axis=1) > np.fmin.reduce(days, axis=1)).any()
