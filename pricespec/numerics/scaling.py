"""Column scalers that are safe for constant columns."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_MAD_TO_DEVIATION = 1.4826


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
        median = np.median(values, axis=0)
        spread, deviation = _MAD_TO_DEVIATION * np.median(np.abs(values - median), axis=0), values.std(axis=0)
        return cls._guarded(median, np.where(spread > 0.05 * deviation, spread, deviation))

    @classmethod
    def _guarded(cls, centre: Floats, scale: Floats) -> "Scaler":
        # A constant column keeps a scale of its own size, so a later change in it cannot be magnified.
        size = np.maximum(np.abs(centre), 1.0)
        return cls(centre, np.where(scale > 1e-9 * size, scale, size))

    def forward(self, values: Floats) -> Floats:
        return (values - self.centre) / self.scale

    def inverse(self, values: Floats) -> Floats:
        return values * self.scale + self.centre
