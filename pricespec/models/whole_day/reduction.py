"""Many series brought down to the few that a model of whole days can learn from."""

from dataclasses import dataclass, replace

import numpy as np

from pricespec.models.supply.drivers import recent, sort_series, weightings
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats

_MOST_UNTOUCHED = 4
_MOST_SERIES = 6
_BESIDE_THE_INDEX = 2


@dataclass(frozen=True)
class Reduction:
    weights: Floats
    """new series x old series."""
    names: tuple[str, ...]

    @classmethod
    def of(cls, days: Days) -> "Reduction | None":
        """Noise and copies go. If too many are left, their index stands for all but the strongest."""
        if len(days.series) <= _MOST_UNTOUCHED:
            return None
        (drivers, contrasts), each = sort_series(days), np.eye(len(days.series))
        kept = drivers.fundamentals
        if len(kept) <= _MOST_SERIES:
            kept = np.sort(np.r_[kept, drivers.fuels, drivers.neighbours][:_MOST_SERIES])
            return cls(each[kept], tuple(days.names[place] for place in kept))
        gram, cross = contrasts.gram(), contrasts.cross(contrasts.targets(recent(days.prices, contrasts, days)))
        main, second = (way(gram, cross) for way in weightings([days.names[place] for place in kept], gram, cross))
        strongest = kept[np.argsort(-np.abs(second) * np.sqrt(np.diag(gram)), kind="stable")[:_BESIDE_THE_INDEX]]
        return cls(
            np.vstack([(main + second) @ each[kept], each[strongest]]), ("index", *(days.names[at] for at in strongest))
        )

    def __call__(self, days: Days) -> Days:
        series = np.tensordot(self.weights, days.series, 1)
        return replace(days, series=series, names=self.names, lags=np.zeros(len(series), np.int64))
