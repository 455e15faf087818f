"""Each step's distribution, as quantiles that are joined by straight lines on the normal scale."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_WIDE_ENOUGH = 0.5  # a narrower interval says too little about the tails' scale


@dataclass(frozen=True)
class Marginals:
    levels: Floats
    quantiles: Floats
    """levels x steps, never crossing."""

    def at(self, levels: Floats) -> Floats:
        """levels x steps."""
        from scipy.special import ndtri

        place = np.interp(ndtri(levels), ndtri(self.levels), np.arange(len(self.levels)))
        low, high = self.quantiles[np.floor(place).astype(int)], self.quantiles[np.ceil(place).astype(int)]
        return low + (high - low) * (place % 1)[:, None]

    def chance_below(self, threshold: float, or_at: bool) -> Floats:
        """For each step. `or_at` matters where quantiles gather on the threshold, as they do on a floor."""
        from scipy.special import ndtr, ndtri

        count = (self.quantiles <= threshold if or_at else self.quantiles < threshold).sum(axis=0)
        above, steps = np.clip(count, 1, len(self.levels) - 1), np.arange(self.quantiles.shape[1])
        low, high, scores = self.quantiles[above - 1, steps], self.quantiles[above, steps], ndtri(self.levels)
        share = (threshold - low) / np.where(high > low, high - low, 1)
        inside = ndtr(scores[above - 1] + share * np.diff(scores)[above - 1])
        return np.select([count == 0, count == len(self.levels)], [0.0, 1.0], inside)

    def through(self, pins: "Marginals") -> "Marginals":
        """Stretched, piece by piece, to pass through other quantiles. The tails stretch as their widest interval."""
        if not len(pins.levels):
            return self
        levels = np.union1d(self.levels, pins.levels)
        shape, was, now = self.at(levels), self.at(pins.levels), pins.quantiles
        place = np.interp(levels, pins.levels, np.arange(len(pins.levels)))
        low, high = np.floor(place).astype(int), np.ceil(place).astype(int)
        share = _ratio(shape - was[low], was[high] - was[low], (place % 1)[:, None])
        is_wide = pins.levels[-1] - pins.levels[0] >= _WIDE_ENOUGH
        stretch = _ratio(now[-1] - now[0], was[-1] - was[0], 1.0) if is_wide else 1.0
        beyond = (shape - was[low]) * stretch * (low == high)[:, None]
        return Marginals(levels, now[low] + share * (now[high] - now[low]) + beyond)


def _ratio(part: Floats, whole: Floats, otherwise: Floats | float) -> Floats:
    return np.where(whole > 1e-9, part / np.maximum(whole, 1e-9), otherwise)
