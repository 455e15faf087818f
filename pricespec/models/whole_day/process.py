"""The Gaussian process over days that `GP` forecasts with and that `DayGBM` corrects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pricespec.models.base import Details
from pricespec.models.whole_day.days import Days, hourly
from pricespec.models.whole_day.features import Features, Units, features_of
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.gaussian_process import Points, Posterior

# Each group's weight in the Matérn kernel and in the linear one. docs/benchmarks.md says how they were chosen.
_CURVES = {
    "yesterday": (0.75, 0.42),
    "two_back": (0.17, 0.1),
    "three_back": (0.13, 0.13),
    "weekday": (0.22, 0.21),
    "week": (1.05, 0.21),
    "weekdays": (0.22, 0.13),
    "yesterday_moved": (0.37, 0.21),
    "week_moved": (1.2, 0.21),
    "weekday_moved": (0.15, 0.08),
}
_SERIES = {
    "delivery": (0.41, 0.42),
    "yesterday": (0.15, 0.25),
    "two_back": (0.15, 0.08),
    "weekday": (0.13, 0.13),
    "week": (0.22, 0.13),
    "change": (0.29, 0.3),
}
_SCALARS = {
    "last": (0.13, 0.36),
    "weekday": (0.3, 0.17),
    "holidays": (0.52, 0.3),
    "season": (0.27, 0.09),
    "market": (0.32, 0.06),
    "series_levels": (0.38, 0.13),
}
_TRUST_IN_GUESS = 0.5


@dataclass(frozen=True)
class Process:
    """One posterior for each part of the day."""

    units: Units
    noise: float
    usual_miss: float
    parts: list[Posterior]

    @classmethod
    def of(cls, days: Days, parts: int, noise: float, stretch: float) -> tuple["Process", Features]:
        """With the features of its training rows."""
        units, rows = Units.of(days, stretch), days.training_rows()
        features = features_of(days, rows, units)
        targets = features.forward(days.prices[rows + days.lead])
        blank = cls(units, noise, float(np.median(np.abs(targets - features.guess).mean(axis=1))) or 1.0, [])
        return blank._with(days, rows, features, [None] * min(parts, targets.shape[1])), features

    def extended(self, days: Days, since: int) -> "Process":
        rows = days.training_rows(since)
        return self._with(days, rows, features_of(days, rows, self.units), list(self.parts)) if len(rows) else self

    def forecast(self, days: Days, rows: Ints, features: Features) -> Floats:
        """In the features' units."""
        points = _points(features, days.dates(rows), len(self.parts))
        return _prior(features) + np.hstack([part.project(at)[1] for part, at in zip(self.parts, points, strict=True)])

    def record(self, features: Features) -> Floats:
        """What a freshly trained process would have forecast for each of its rows, from the rows before it."""
        return _prior(features) + np.hstack([part.forecasts for part in self.parts])

    def summary(self) -> Details:
        """`series` are numbered as in the model's `inputs`, or else its `vars`, most relevant first."""
        series = (
            {"series": self.units.order.astype(float) + 1, "series_weights": self.units.weights}
            if len(self.units.order)
            else {}
        )
        return {"usual_miss": self.usual_miss, **series}

    def _with(self, days: Days, rows: Ints, features: Features, earlier: list[Posterior | None]) -> "Process":
        targets = features.forward(days.prices[rows + days.lead])
        misses, surprises = np.abs(targets - features.guess), targets - _prior(features)
        shares = np.array_split(np.arange(targets.shape[1]), len(earlier))
        parts = []
        for slots, points, before in zip(
            shares, _points(features, days.dates(rows), len(earlier)), earlier, strict=True
        ):
            # A day that was far from any plain guess counts as noisier, which makes the fit robust to spikes.
            noise = self.noise * (0.5 + 0.5 * misses[:, slots].mean(axis=1) / self.usual_miss)
            parts.append(Posterior.of(points, surprises[:, slots], noise, before))
        return replace(self, parts=parts)


def _prior(features: Features) -> Floats:
    """Half the guess, and last week's pattern within each hour, which hourly inputs cannot show."""
    return _TRUST_IN_GUESS * _by_hour(features.guess) + features.curves["week"] - _by_hour(features.curves["week"])


def _by_hour(curves: Floats) -> Floats:
    means = hourly(curves)
    return np.repeat(means, curves.shape[1] // means.shape[1], axis=1)


def _points(features: Features, dates: Ints, parts: int) -> Iterator[Points]:
    """For each part of the day, which attends mostly to its own hours of each curve."""
    curves = [hourly(features.curves[name]) for name in _CURVES]
    curves += [each for name in _SERIES for each in hourly(features.series[name])]
    scalars = [features.scalars[name] for name in _SCALARS]
    of_series = np.array(list(_SERIES.values()))[:, None] * features.units.weights[:, None]
    of_groups = np.vstack([list(_CURVES.values()), *of_series, list(_SCALARS.values())])
    weights = np.repeat(of_groups.T, [group.shape[1] for group in curves + scalars], axis=1)
    # Single precision halves the cost, and its rounding is far below the noise.
    values: Any = np.hstack(curves + scalars, dtype=np.float32)
    times: Any = dates.astype(np.float32)
    width = curves[0].shape[1]
    for part in range(parts):
        distance = ((np.arange(width) + 0.5) / width - (part + 0.5) / parts) * 24
        focus = 0.09 + np.exp(-0.5 * (distance / 3) ** 2) if parts > 1 else np.ones(width)
        focused = weights.copy()
        focused[:, : len(curves) * width] *= np.tile(np.sqrt(focus / focus.sum()), len(curves))
        curved, linear = focused.astype(np.float32)
        yield Points(values * curved, values * linear, times)
