"""What a metric is computed from: one model's forecasts of some periods, beside what happened."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.numerics.losses import rmse
from pricespec.scoring.intervals import Band

if TYPE_CHECKING:
    from pricespec.scoring.panel import Panel

# The normal 95% interval, which stands in where there are no quantiles.
_NORMAL_DEVIATIONS = 1.96
_NORMAL_TAILS = (0.025, 0.025)


@dataclass(frozen=True)
class Scored:
    """Each array but `rows` has an entry for each scored period."""

    panel: "Panel"
    key: ModelKey
    rows: Bools
    """Where these periods are in the panel."""
    actual: Floats
    forecast: Floats
    quantiles: Floats
    """levels x periods."""
    levels: Floats
    steps: Ints
    overlaps: Ints
    """How many origins pass before each price is known."""

    @property
    def error(self) -> Floats:
        return self.forecast - self.actual

    def band(self, inward: int = 0) -> Band:
        """The widest interval between quantiles, or one further in. Without quantiles, 1.96 RMSE either side."""
        if len(self.levels) < 2:
            half_width = _NORMAL_DEVIATIONS * rmse(self.error)
            edges = self.forecast - half_width, self.forecast + half_width
            return Band(self.actual, *edges, self.steps, _NORMAL_TAILS, self.overlaps)
        low, high = inward, -1 - inward
        tails = float(self.levels[low]), float(1 - self.levels[high])
        return Band(self.actual, self.quantiles[low], self.quantiles[high], self.steps, tails, self.overlaps)
