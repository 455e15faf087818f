"""The Gaussian process over days that `GP` forecasts with and that `DayGBM` corrects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pricespec.models.base import Details
from pricespec.models.whole_day.curves import HOURS, hourly
from pricespec.models.whole_day.days import Days
from pricespec.models.whole_day.features import DayFacts, Features, PriceCurves
from pricespec.models.whole_day.series_features import SeriesChoice, SeriesCurves
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.gaussian_process import Points, Posterior


class _Weight(NamedTuple):
    """What a feature is multiplied by in each of the two kernels."""

    matern: float
    linear: float


# Tuned by coordinate search.
_PRICE_WEIGHTS = PriceCurves(
    yesterday=_Weight(0.75, 0.42),
    two_days_ago=_Weight(0.17, 0.1),
    three_days_ago=_Weight(0.13, 0.13),
    same_weekday=_Weight(0.22, 0.21),
    week_mean=_Weight(1.05, 0.21),
    earlier_weekdays=_Weight(0.22, 0.13),
    yesterday_adjusted=_Weight(0.37, 0.21),
    week_mean_adjusted=_Weight(1.2, 0.21),
    same_weekday_adjusted=_Weight(0.15, 0.08),
)
_SERIES_WEIGHTS = SeriesCurves(
    delivery=_Weight(0.41, 0.42),
    yesterday=_Weight(0.15, 0.25),
    two_days_ago=_Weight(0.15, 0.08),
    same_weekday=_Weight(0.13, 0.13),
    week_mean=_Weight(0.22, 0.13),
    change=_Weight(0.29, 0.3),
)
_FACT_WEIGHTS = DayFacts(
    closing_prices=_Weight(0.13, 0.36),
    weekday=_Weight(0.3, 0.17),
    holidays=_Weight(0.52, 0.3),
    season=_Weight(0.27, 0.09),
    regime=_Weight(0.32, 0.06),
    series_levels=_Weight(0.38, 0.13),
)

# Tuned.
DEFAULT_NOISE = 0.3
_GUESS_IN_PRIOR = 0.5
_NOISE_FROM_MISS = 0.5  # the share of a day's noise that grows with its distance from the guess
_FOCUS_HOURS = 3  # the standard deviation of the bell with which a part of the day weights the hours around it
_LEAST_FOCUS = 0.09  # the weight of distant hours, beside 1 at the top of that bell


@dataclass(frozen=True)
class Process:
    choice: SeriesChoice
    warp_strength: float
    noise: float
    usual_miss: float
    """The guess's mean absolute error on the median training day."""
    parts: list[Posterior]
    """One for each part of the day."""

    @classmethod
    def of(cls, days: Days, parts: int, noise: float, warp_strength: float) -> tuple["Process", Features]:
        """The trained process, and the features of its training rows."""
        choice = SeriesChoice.of(days)
        rows = days.training_rows()
        features = Features.of(days, rows, choice, warp_strength)
        misses = np.abs(features.targets(days, rows) - features.guess)
        untrained = cls(choice, warp_strength, noise, float(np.median(misses.mean(axis=1))) or 1.0, [])
        return untrained._conditioned(days, rows, features, [None] * min(parts, misses.shape[1])), features

    def features(self, days: Days, rows: Ints) -> Features:
        return Features.of(days, rows, self.choice, self.warp_strength)

    def extended(self, days: Days, since: int) -> "Process":
        """With the days that were delivered after the origin `since`."""
        rows = days.training_rows(since)
        return self._conditioned(days, rows, self.features(days, rows), self.parts) if len(rows) else self

    def forecast(self, days: Days, rows: Ints, features: Features) -> Floats:
        """In the features' units."""
        points = self._points(features, days.dates(rows), len(self.parts))
        means = [part.project(at).mean for part, at in zip(self.parts, points, strict=True)]
        return _prior(features) + np.hstack(means)

    def past_forecasts(self, features: Features) -> Floats:
        """What a freshly trained process would have forecast for each of its rows, from the rows before it."""
        return _prior(features) + np.hstack([part.forecasts for part in self.parts])

    def summary(self) -> Details:
        """`series` are numbered as in the model's `inputs`, or else its `vars`, most relevant first."""
        details: Details = {"usual_miss": self.usual_miss}
        if len(self.choice.order):
            details |= {"series": self.choice.order.astype(float) + 1, "series_weights": self.choice.weights}
        return details

    def _conditioned(
        self, days: Days, rows: Ints, features: Features, earlier: Sequence[Posterior | None]
    ) -> "Process":
        """With each part's `earlier` posterior conditioned on these rows too."""
        targets = features.targets(days, rows)
        misses = np.abs(targets - features.guess)
        residuals = targets - _prior(features)
        slots_of_parts = np.array_split(np.arange(targets.shape[1]), len(earlier))
        points_of_parts = self._points(features, days.dates(rows), len(earlier))
        parts = []
        for slots, points, posterior in zip(slots_of_parts, points_of_parts, earlier, strict=True):
            # A day that was far from the guess counts as noisier, which makes the fit robust to spikes.
            noisiness = 1 - _NOISE_FROM_MISS + _NOISE_FROM_MISS * misses[:, slots].mean(axis=1) / self.usual_miss
            parts.append(Posterior.of(points, residuals[:, slots], self.noise * noisiness, posterior))
        return replace(self, parts=parts)

    def _points(self, features: Features, dates: Ints, parts: int) -> Iterator[Points]:
        """The kernel's inputs for each part of the day: every feature, averaged to hours and weighted."""
        curves = [hourly(curve) for curve in features.prices]
        curves += [curve for of_all_series in features.series.curves for curve in hourly(of_all_series)]
        blocks = [*curves, *features.facts]
        series_weights = np.array(_SERIES_WEIGHTS)[:, None] * self.choice.weights[:, None]
        block_weights = np.vstack([np.array(_PRICE_WEIGHTS), *series_weights, np.array(_FACT_WEIGHTS)])
        weights = np.repeat(block_weights.T, [block.shape[1] for block in blocks], axis=1)
        # Single precision halves the cost, and its rounding is far below the noise.
        values: Any = np.hstack(blocks, dtype=np.float32)
        times: Any = dates.astype(np.float32)
        slots = curves[0].shape[1]
        for part in range(parts):
            focused = weights.copy()
            focused[:, : len(curves) * slots] *= np.tile(_focus(part, parts, slots), len(curves))
            matern, linear = focused.astype(np.float32)
            yield Points(values * matern, values * linear, times)


def _focus(part: int, parts: int, slots: int) -> Floats:
    """Weights for a curve's slots, whose squares sum to 1. A part of the day attends mostly to its own hours."""
    hours_away = ((np.arange(slots) + 0.5) / slots - (part + 0.5) / parts) * HOURS
    focus = _LEAST_FOCUS + np.exp(-0.5 * (hours_away / _FOCUS_HOURS) ** 2) if parts > 1 else np.ones(slots)
    return np.sqrt(focus / focus.sum())


def _prior(features: Features) -> Floats:
    """Part of the guess, plus last week's pattern within each hour, which hourly inputs cannot show."""
    week_mean = features.prices.week_mean
    return _GUESS_IN_PRIOR * _flat_within_hours(features.guess) + week_mean - _flat_within_hours(week_mean)


def _flat_within_hours(curves: Floats) -> Floats:
    means = hourly(curves)
    return np.repeat(means, curves.shape[1] // means.shape[1], axis=1)
