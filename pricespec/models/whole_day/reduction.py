"""Many series brought down to the few that a model of whole days can learn from."""

from dataclasses import dataclass, replace

import numpy as np

from pricespec.models.supply.drivers import classify_series
from pricespec.models.supply.weighting import choose_weightings
from pricespec.models.whole_day.days import Days
from pricespec.models.whole_day.series_features import MOST_SERIES
from pricespec.numerics.arrays import Floats

# Chosen together with `SupplyCurve`.
_MOST_UNTOUCHED = 4  # as many as one zone's load, solar and two kinds of wind
_BESIDE_THE_INDEX = 2


@dataclass(frozen=True)
class Reduction:
    weights: Floats
    """new series x old series."""
    names: tuple[str, ...]

    @classmethod
    def of(cls, days: Days) -> "Reduction | None":
        """Drop noise and copies. If too many series are left, their index stands for all but the strongest."""
        if len(days.series) <= _MOST_UNTOUCHED:
            return None
        drivers, regression = classify_series(days)
        fundamentals = drivers.fundamentals
        identity = np.eye(len(days.series))
        if len(fundamentals) <= MOST_SERIES:
            chosen = np.sort(np.r_[fundamentals, drivers.fuels, drivers.neighbours][:MOST_SERIES])
            return cls(identity[chosen], tuple(days.names[place] for place in chosen))
        gram, cross = regression.gram, regression.cross
        weightings = choose_weightings([days.names[place] for place in fundamentals], gram, cross)
        main, second = (weighting(gram, cross) for weighting in weightings)
        strengths = np.abs(second) * np.sqrt(np.diag(gram))
        strongest = fundamentals[np.argsort(-strengths, kind="stable")[:_BESIDE_THE_INDEX]]
        weights = np.vstack([(main + second) @ identity[fundamentals], identity[strongest]])
        return cls(weights, ("index", *(days.names[place] for place in strongest)))

    def __call__(self, days: Days) -> Days:
        series = np.tensordot(self.weights, days.series, 1)
        return replace(days, series=series, names=self.names, lags=np.zeros(len(series), np.int64))
