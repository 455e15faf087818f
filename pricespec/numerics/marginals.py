"""Each step's distribution, as quantiles that are joined by straight lines on the normal scale."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_WIDE_ENOUGH = 0.5  # by judgement: a narrower interval says too little about the tails' scale
_ROUNDING = 1e-9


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
        above = np.clip(count, 1, len(self.levels) - 1)
        steps = np.arange(self.quantiles.shape[1])
        low, high = self.quantiles[above - 1, steps], self.quantiles[above, steps]
        scores = ndtri(self.levels)
        share = (threshold - low) / np.where(high > low, high - low, 1)
        inside = ndtr(scores[above - 1] + share * np.diff(scores)[above - 1])
        return np.select([count == 0, count == len(self.levels)], [0.0, 1.0], inside)

    def stretched_through(self, anchors: "Marginals") -> "Marginals":
        """Stretched, piece by piece, to pass through other quantiles. The tails stretch as their widest interval."""
        if not len(anchors.levels):
            return self
        levels = np.union1d(self.levels, anchors.levels)
        shape = self.at(levels)
        old, new = self.at(anchors.levels), anchors.quantiles
        place = np.interp(levels, anchors.levels, np.arange(len(anchors.levels)))
        low, high = np.floor(place).astype(int), np.ceil(place).astype(int)
        share = _ratio(shape - old[low], old[high] - old[low], (place % 1)[:, None])
        is_wide = anchors.levels[-1] - anchors.levels[0] >= _WIDE_ENOUGH
        stretch = _ratio(new[-1] - new[0], old[-1] - old[0], 1.0) if is_wide else 1.0
        beyond = (shape - old[low]) * stretch * (low == high)[:, None]
        return Marginals(levels, new[low] + share * (new[high] - new[low]) + beyond)


def _ratio(part: Floats, whole: Floats, otherwise: Floats | float) -> Floats:
    return np.where(whole > _ROUNDING, part / np.maximum(whole, _ROUNDING), otherwise)
