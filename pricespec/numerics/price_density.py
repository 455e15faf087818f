"""Where recent prices have crowded together, which marks the flat stretches of the supply curve.

Every array has one row for each forecast, in units where a price's usual move is about 1.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pricespec.numerics.arrays import Floats, Ints

_STEP, _REACH = 0.05, 5.0
_GRID = np.linspace(-_REACH, _REACH, round(2 * _REACH / _STEP) + 1)
_KNOTS = np.r_[-100, _GRID, 100]
_GAPS = np.diff(_KNOTS)


def histogram(values: Floats, weights: Floats | float = 1.0) -> Floats:
    """`values` are rows x days x slots, and `weights` one for each day."""
    rows, size = len(values), len(_GRID)
    bins = _bins(values) + size * np.arange(rows)[:, None, None]
    each = np.broadcast_to(np.reshape(weights, (-1, 1)), values.shape)
    return np.bincount(bins.ravel(), each.ravel(), rows * size).reshape(rows, size).astype(float, copy=False)


def attraction(counts: Floats, width: float, curve: Floats) -> list[Floats]:
    """How far from each point of a curve the prices near it lie, and what share of the prices those are."""
    near, total = (np.take_along_axis(each @ _kernel(width), _bins(curve), axis=1) for each in (counts, counts * _GRID))
    return [(total - curve * near) / (near + 0.5), near / counts.sum(axis=1, keepdims=True)]


@dataclass(frozen=True)
class Stretch:
    """An increasing map for each row that widens crowded ranges, so that forecasts turned back tend to land in them."""

    images: Floats

    @classmethod
    def of(cls, counts: Floats, share: float) -> "Stretch":
        """`share` is how much of the slope follows the density."""
        density = counts @ _kernel(0.1)
        density *= counts.sum(axis=1, keepdims=True) / (density * counts).sum(axis=1, keepdims=True)
        below = _STEP * (np.cumsum(density, axis=1) - density / 2)
        below = np.hstack([below[:, :1], below, below[:, -1:]]) - below[:, [len(_GRID) // 2]]
        return cls((1 - share) * _KNOTS + share * below)

    def forward(self, values: Floats) -> Floats:
        """Rows are along the last axis but one."""
        values = np.clip(values, _KNOTS[0], _KNOTS[-1])
        # The grid is even, so a division finds the knot below each value.
        below = np.fmin(np.fmax((values + _REACH) / _STEP + 1, 0), len(_GRID)).astype(np.int64)
        share = (values - _KNOTS.take(below)) / _GAPS.take(below)
        below += len(_KNOTS) * np.arange(len(self.images))[:, None]
        lower = self.images.take(below)
        return lower + share * (self.images.take(below + 1) - lower)

    def inverse(self, values: Floats) -> Floats:
        return np.array([np.interp(row, image, _KNOTS) for row, image in zip(values, self.images, strict=True)])


def _bins(values: Floats) -> Ints:
    return np.rint((np.clip(values, -_REACH, _REACH) + _REACH) / _STEP).astype(np.int64)


@cache
def _kernel(width: float) -> Floats:
    distances = np.abs(_GRID[:, None] - _GRID) / width
    return np.where(distances < 6, np.exp(-0.5 * np.minimum(distances, 6) ** 2), 0.0)
