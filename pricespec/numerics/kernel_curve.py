"""Kernel (Nadaraya-Watson) regression on an index, for every day from the days before it.

statsmodels' `KernelReg` cannot weight rows by their age, and would need a fit for each day. Binning makes a day's cost
independent of the history. tests/models/test_supply_curve.py compares it with the sum worked out in full.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats, Ints, days_before, decayed_mean

# Chosen with `SupplyCurve`, on ten European zones in 2023.
_BINS = 64
_MARGIN = 0.15  # of the index's range in training, on either side
_FAR_WEIGHT = 2e-3  # heavy tails, so that beyond the index's range the nearest prices count
_MEAN_HALF_LIFE = 14  # days, of the recent mean that an index's spread is measured from

# By judgement.
_LEAST_SPREAD = 0.25  # of the margin, which keeps a kernel from being far narrower than a bin
_MOST_SQUARED_DISTANCE = 100  # keeps the Gaussian from underflowing
_LAST_PLACE = _BINS - 1.001  # just short of the last bin, so that there is always a next one to interpolate with


@dataclass(frozen=True)
class Bins:
    """The range of an index, and its usual distance from its recent mean."""

    lowest: float
    highest: float
    spread: float

    @classmethod
    def of(cls, index: Floats) -> "Bins":
        margin = _MARGIN * float(np.ptp(index)) or 1.0
        spread = float(
            np.sqrt(np.mean((index - decayed_mean(index.mean(axis=1, keepdims=True), _MEAN_HALF_LIFE)) ** 2))
        )
        return cls(float(index.min()) - margin, float(index.max()) + margin, max(spread, _LEAST_SPREAD * margin))

    def centres(self) -> Floats:
        return np.linspace(self.lowest, self.highest, _BINS)

    def places(self, index: Floats) -> Floats:
        """Each value's position among the bins, with a fraction."""
        return np.clip((index - self.lowest) / (self.highest - self.lowest) * (_BINS - 1), 0, _LAST_PLACE)


@dataclass(frozen=True)
class KernelCurve:
    """For each day, averages over the days that lie `age` or more before it. Arrays are days x slots."""

    bins: Bins
    age: int
    cells: Ints
    """Each period's position in a flattened table of days x bins."""
    kernel: Floats
    """bins x bins."""
    half_life: float
    weight: Floats
    """days x bins: how much history each average rests on."""

    @classmethod
    def of(cls, index: Floats, bins: Bins, age: int, half_life: float, width: float) -> "KernelCurve":
        """`width` is the kernel's, in units of the index's spread."""
        cells = np.rint(bins.places(index)).astype(np.int64) + _BINS * np.arange(len(index))[:, None]
        distances = (bins.centres()[:, None] - bins.centres()) / (width * bins.spread)
        kernel = np.exp(-0.5 * np.minimum(distances**2, _MOST_SQUARED_DISTANCE)) + _FAR_WEIGHT / (1 + distances**4)
        return cls(bins, age, cells, kernel, half_life, _sums(cells, None, half_life, age) @ kernel)

    def table(self, values: Floats) -> Floats:
        """days x bins: the average of `values` near each bin."""
        return _sums(self.cells, values, self.half_life, self.age) @ self.kernel / self.weight

    def at(self, table: Floats, index: Floats) -> Floats:
        """Each day's row of a `table`, interpolated at that day's values of the index."""
        places = self.bins.places(index)
        below = places.astype(np.int64)
        cells = below + _BINS * np.arange(len(index))[:, None]
        low = table.take(cells)
        return low + (table.take(cells + 1) - low) * (places - below)


def _sums(cells: Ints, values: Floats | None, half_life: float, age: int) -> Floats:
    weights = None if values is None else values.ravel()
    sums = np.bincount(cells.ravel(), weights, len(cells) * _BINS).reshape(-1, _BINS)
    return days_before(decayed_mean(sums.astype(float, copy=False), half_life), age)
