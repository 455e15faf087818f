"""Column scalers that are safe for constant columns.

They stand in for scikit-learn's, whose import takes over a second and whose `RobustScaler` uses quartiles, not the
MAD. tests/numerics/test_arrays.py compares them with scikit-learn and SciPy.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_MAD_TO_DEVIATION = 1.4826  # for a normal distribution

# By judgement.
CONSTANT_TOLERANCE = 1e-9  # a column that varies by less than this share of its size is constant
_LEAST_MAD = 0.05  # as a share of the standard deviation
_MOST_ASINH = 20  # its sinh is 240 million: beyond any price, and far from overflow


@dataclass(frozen=True)
class Scaler:
    centre: Floats
    scale: Floats

    @classmethod
    def unit_range(cls, values: Floats) -> "Scaler":
        """Map each column onto [0, 1]."""
        return cls._guarded(values.min(axis=0), np.ptp(values, axis=0))

    @classmethod
    def standard(cls, values: Floats) -> "Scaler":
        return cls._guarded(values.mean(axis=0), values.std(axis=0))

    @classmethod
    def robust(cls, values: Floats) -> "Scaler":
        """Median and normalised MAD. Where most values are equal, the standard deviation is the scale."""
        columns = np.array(values.T, order="C")
        median = median_in_place(columns)
        deviation = columns.std(axis=-1)
        spread = _MAD_TO_DEVIATION * median_in_place(np.abs(columns - median[..., None]))
        return cls._guarded(median, np.where(spread > _LEAST_MAD * deviation, spread, deviation))

    @classmethod
    def _guarded(cls, centre: Floats, scale: Floats) -> "Scaler":
        # A constant column keeps a scale of its own size, so a later change in it cannot be magnified.
        size = np.maximum(np.abs(centre), 1.0)
        return cls(centre, np.where(scale > CONSTANT_TOLERANCE * size, scale, size))

    def forward(self, values: Floats) -> Floats:
        return (values - self.centre) / self.scale

    def inverse(self, values: Floats) -> Floats:
        return values * self.scale + self.centre


def standardise(values: Floats) -> Floats:
    """Each column with a mean of 0 and, unless it is constant, a standard deviation of 1."""
    return Scaler.standard(values).forward(values)


def relevance(inputs: Floats, target: Floats) -> Floats:
    """Weights up to 1 for the columns of a distance, by their correlation with the target."""
    correlation = np.abs(standardise(inputs).T @ standardise(target))
    return correlation / correlation.max() if correlation.max() > 0 else np.ones_like(correlation)


def bounded_sinh(values: Floats) -> Floats:
    """Undo asinh without overflow."""
    return np.sinh(np.clip(values, -_MOST_ASINH, _MOST_ASINH))


def median_in_place(rows: Floats) -> Floats:
    """The median along the last axis, which is left sorted. NumPy's sort is several times quicker than its median."""
    rows.sort()
    return (rows[..., (rows.shape[-1] - 1) // 2] + rows[..., rows.shape[-1] // 2]) / 2
