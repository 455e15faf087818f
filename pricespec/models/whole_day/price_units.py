"""Each day's prices measured from its own recent level and scale, so that all years look alike."""

from dataclasses import dataclass, replace

import numpy as np

from pricespec.numerics.arrays import Floats, decayed_mean
from pricespec.numerics.price_density import Warp, histogram
from pricespec.numerics.scaling import bounded_sinh

# Tuned. Half-lives are in days.
_LINEAR_RANGE = 1.3  # asinh stays nearly linear for this many units of scale
_SCALE_PER_ACTIVITY = 0.65
_FAST_HALF_LIFE = 4
_SLOW_HALF_LIFE = 120
_WARP_HALF_LIFE = 12

# By judgement: flat prices still get a scale, which is this share of their recent size.
_LEAST_SCALE = 0.01
_SIZE_HALF_LIFE = 30


@dataclass(frozen=True)
class Volatility:
    """For each day, how much prices have moved up to its end: over the last few days, and over months."""

    fast: Floats
    slow: Floats

    @classmethod
    def of(cls, prices: Floats, medians: Floats) -> "Volatility":
        """A day's activity is its spread about its median plus its distance from the day before."""
        spread = np.abs(prices - medians[:, None]).mean(axis=1)
        change = np.abs(np.diff(prices, axis=0, prepend=prices[1:2])).mean(axis=1)
        floor = _LEAST_SCALE * decayed_mean(np.abs(prices).mean(axis=1), _SIZE_HALF_LIFE)
        floor = np.where(floor > 0, floor, 1.0)
        fast, slow = (
            np.maximum(_SCALE_PER_ACTIVITY * decayed_mean(spread + change, half_life), floor)
            for half_life in (_FAST_HALF_LIFE, _SLOW_HALF_LIFE)
        )
        return cls(fast, slow)

    @property
    def scale(self) -> Floats:
        return np.sqrt(self.fast * self.slow)


@dataclass(frozen=True)
class PriceUnits:
    """An asinh transform for each forecast. `level` and `scale` are rows x 1, and curves end in rows x slots."""

    level: Floats
    scale: Floats
    warp: Warp | None = None

    def forward(self, prices: Floats) -> Floats:
        values = _LINEAR_RANGE * np.arcsinh((prices - self.level) / (_LINEAR_RANGE * self.scale))
        return self.warp.forward(values) if self.warp else values

    def inverse(self, values: Floats) -> Floats:
        values = self.warp.inverse(values) if self.warp else values
        return self.level + _LINEAR_RANGE * self.scale * bounded_sinh(values / _LINEAR_RANGE)

    def forward_history(self, history: Floats) -> Floats:
        """`forward` for rows x days x slots."""
        return self.forward(history.swapaxes(0, 1)).swapaxes(0, 1)

    def warped(self, history: Floats, strength: float) -> "PriceUnits":
        """These units, widened where the prices of `history` are dense. It is rows x days x slots, latest day first."""
        weights = 0.5 ** (np.arange(history.shape[1]) / _WARP_HALF_LIFE)
        return replace(self, warp=Warp.of(histogram(self.forward_history(history), weights), strength))
