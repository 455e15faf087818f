"""The features that come from series other than the price, such as load and wind forecasts."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pricespec.models.whole_day.curves import hourly
from pricespec.models.whole_day.days import WEEK, Days
from pricespec.numerics.arrays import Floats, Ints, decayed_mean, trailing_mean
from pricespec.numerics.scaling import Scaler, standardise

T = TypeVar("T")

# Tuned.
MOST_SERIES = 6
_LEAST_RELEVANCE = 0.05  # added to each series' correlation with the price, so that none is left without weight
_MOST_TOTAL_WEIGHT = 2  # however many series there are, together they weigh no more than this many
_SENSITIVITY_HALF_LIFE = 10  # days
_SENSITIVITY_LINEAR_RANGE = 2  # price changes beyond this many units of scale are damped by asinh
_SLOTS_PER_UNIT_PENALTY = 240  # the sensitivity's ridge penalty is 0.1 for a day of 24 slots

_MOST_DEVIATIONS = 8  # by judgement: a standardised series is clipped here
_SENSITIVITY_DAYS = 15 * _SENSITIVITY_HALF_LIFE  # older days have less than 1/30,000 of the weight


class SeriesCurves(NamedTuple, Generic[T]):
    """A standardised series on several days. All but `change` are less its mean over the last week."""

    delivery: T
    yesterday: T
    two_days_ago: T
    same_weekday: T
    week_mean: T
    change: T
    """From yesterday to the delivery day."""


@dataclass(frozen=True)
class SeriesChoice:
    """Which series are used, most relevant first, and how each is scaled. Fixed when a model is trained."""

    order: Ints
    scaler: Scaler
    weights: Floats
    origin: int

    @classmethod
    def of(cls, days: Days) -> "SeriesChoice":
        """A series' relevance is the correlation of its changes from day to day with the price's."""
        rows = days.training_rows()
        delivered = days.series[:, rows + days.lead].reshape(len(days.series), len(rows) * days.prices.shape[1]).T
        changes = delivered - days.series[:, rows - 1].reshape(delivered.shape[::-1]).T
        moves = (days.prices[rows + days.lead] - days.prices[rows - 1]).ravel()
        damped = np.arcsinh(Scaler.robust(moves).forward(moves))
        relevance = np.abs(standardise(changes).T @ standardise(damped))
        order = np.argsort(-relevance, kind="stable")[:MOST_SERIES]
        shares = relevance[order] / len(moves) + _LEAST_RELEVANCE
        weights = np.sqrt(min(len(order), _MOST_TOTAL_WEIGHT) * shares / shares.sum())
        return cls(order, Scaler.standard(delivered[:, order]), weights, days.view.origin)


@dataclass(frozen=True)
class SeriesFeatures:
    curves: SeriesCurves[Floats]
    """Each is series x rows x slots."""
    levels: Floats
    """series x rows x 1: the mean over the last week."""
    sensitivity: Floats
    """rows x series: how far the price has lately moved for a unit of each."""

    @classmethod
    def of(cls, days: Days, rows: Ints, choice: SeriesChoice, price_scales: Floats) -> "SeriesFeatures":
        first_untrained = (choice.origin - days.first) // days.prices.shape[1] - days.lead
        first = max(min(int(rows.min()), first_untrained) - _SENSITIVITY_DAYS, 0)  # one for all rows after training
        rows = rows - first
        standard = choice.scaler.forward(days.series[choice.order, first:].T).T
        standard = np.clip(standard, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        past = standard[:, : days.today - first]
        week_mean = np.reshape(
            [trailing_mean(series, WEEK)[rows - 1] for series in past], (len(past), len(rows), past.shape[2])
        )
        levels = week_mean.mean(axis=2, keepdims=True)
        curves = SeriesCurves(
            delivery=standard[:, rows + days.lead] - levels,
            yesterday=standard[:, rows - 1] - levels,
            two_days_ago=standard[:, rows - 2] - levels,
            same_weekday=standard[:, rows - days.week_back] - levels,
            week_mean=week_mean - levels,
            change=standard[:, rows + days.lead] - standard[:, rows - 1],
        )
        sensitivity = _sensitivity(hourly(days.prices[first:]), hourly(past), price_scales[first:])
        return cls(curves, levels, sensitivity[rows - 1])

    def price_change_since(self, earlier: Floats) -> Floats:
        """rows x slots: what the series' change from one of their `curves` to the delivery day does to the price."""
        return np.einsum("rk,krs->rs", self.sensitivity, self.curves.delivery - earlier)


def _sensitivity(prices: Floats, series: Floats, price_scales: Floats) -> Floats:
    """days x series: a ridge regression of recent day-to-day price changes on those of the series."""
    changes = np.diff(series, axis=1, prepend=series[:, :1]).swapaxes(0, 1)
    linear_range = _SENSITIVITY_LINEAR_RANGE * price_scales[:, None]
    moves = linear_range * np.arcsinh(np.diff(prices, axis=0, prepend=prices[:1]) / linear_range)
    penalty = prices.shape[1] / _SLOTS_PER_UNIT_PENALTY * np.eye(len(series))
    gram = decayed_mean(changes @ changes.swapaxes(1, 2), _SENSITIVITY_HALF_LIFE) + penalty
    return np.linalg.solve(gram, decayed_mean(changes @ moves[..., None], _SENSITIVITY_HALF_LIFE))[..., 0]
