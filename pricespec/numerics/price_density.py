"""The kernel density of recent prices, whose peaks mark the flat parts of the supply curve.

Every array has one row for each forecast, in units where a price's usual move is about 1. Binning serves all rows in
one product: for 1,456 simulated weeks it takes 6 ms, and a loop over `scipy.stats.gaussian_kde` 170 ms.
tests/numerics/test_price_density.py compares it with the sum worked out in full.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from pricespec.numerics.arrays import Floats, Ints

# By judgement.
_STEP = 0.05
_REACH = 5.0  # prices further out fall in the end bins
_OUTER_KNOT = 100  # a warp is linear from the end bins to here
_KERNEL_REACH = 6  # bandwidths, beyond which the Gaussian kernel counts as zero

# Chosen with the whole-day models, on the 546 days before the open benchmark's test period.
_WARP_BANDWIDTH = 0.1
_SHIFT_SHRINKAGE = 0.5  # as if so many prices lay on the point itself, so that distant ones hardly shift it

_GRID = np.linspace(-_REACH, _REACH, round(2 * _REACH / _STEP) + 1)
_KNOTS = np.r_[-_OUTER_KNOT, _GRID, _OUTER_KNOT]
_GAPS = np.diff(_KNOTS)


def histogram(values: Floats, weights: Floats | float = 1.0) -> Floats:
    """`values` are rows x days x slots, and `weights` one for each day."""
    rows, size = len(values), len(_GRID)
    bins = _bins(values) + size * np.arange(rows)[:, None, None]
    counts = np.broadcast_to(np.reshape(weights, (-1, 1)), values.shape)
    return np.bincount(bins.ravel(), counts.ravel(), rows * size).reshape(rows, size).astype(float, copy=False)


class MeanShift(NamedTuple):
    shift: Floats
    """From each point to the kernel-weighted mean of the prices near it."""
    density: Floats
    """The kernel-weighted share of the prices that lie near it."""


def mean_shift(counts: Floats, bandwidth: float, points: Floats) -> MeanShift:
    """`counts` are a `histogram`, and `points` are rows x slots."""
    kernel, bins = _kernel(bandwidth), _bins(points)
    weight = np.take_along_axis(counts @ kernel, bins, axis=1)
    total = np.take_along_axis((counts * _GRID) @ kernel, bins, axis=1)
    shift = (total - points * weight) / (weight + _SHIFT_SHRINKAGE)
    return MeanShift(shift, weight / counts.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Warp:
    """An increasing map for each row that is steep where prices are dense, so that unwarped forecasts tend there."""

    images: Floats
    """rows x knots: where each knot is mapped to."""

    @classmethod
    def of(cls, counts: Floats, strength: float) -> "Warp":
        """A blend of the identity and, by the share `strength`, the integral of the kernel density."""
        density = counts @ _kernel(_WARP_BANDWIDTH)
        density *= counts.sum(axis=1, keepdims=True) / (density * counts).sum(axis=1, keepdims=True)
        integral = _STEP * (np.cumsum(density, axis=1) - density / 2)
        integral = np.hstack([integral[:, :1], integral, integral[:, -1:]]) - integral[:, [len(_GRID) // 2]]
        return cls((1 - strength) * _KNOTS + strength * integral)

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
def _kernel(bandwidth: float) -> Floats:
    distances = np.abs(_GRID[:, None] - _GRID) / bandwidth
    return np.where(distances < _KERNEL_REACH, np.exp(-0.5 * np.minimum(distances, _KERNEL_REACH) ** 2), 0.0)
