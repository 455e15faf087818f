"""Each day's inputs, measured from its own recent level and scale so that all years look alike."""

from dataclasses import dataclass, replace

import numpy as np

from pricespec.models.whole_day.days import WEEK, Days, hourly
from pricespec.numerics.arrays import Floats, Ints, decayed_mean, trailing_mean
from pricespec.numerics.price_density import Stretch, histogram
from pricespec.numerics.scaling import Scaler, median_in_place

_SOFTNESS = 1.3  # asinh stays nearly linear for this many units of scale
_MOST_SERIES = 6
_MEMORY = 150  # days, after which `_sensitivity` has forgotten all that matters


@dataclass(frozen=True)
class Units:
    """Which series are used, most relevant first, and how each is scaled. Fixed when a model is trained."""

    order: Ints
    scaler: Scaler
    weights: Floats
    stretch: float
    origin: int

    @classmethod
    def of(cls, days: Days, stretch: float = 0.0) -> "Units":
        rows = days.training_rows()
        delivered = days.series[:, rows + days.lead].reshape(len(days.series), len(rows) * days.prices.shape[1]).T
        changes = delivered - days.series[:, rows - 1].reshape(delivered.shape[::-1]).T
        moves = (days.prices[rows + days.lead] - days.prices[rows - 1]).ravel()
        tamed = np.arcsinh(Scaler.robust(moves).forward(moves))
        strength = np.abs(Scaler.standard(changes).forward(changes).T @ Scaler.standard(tamed).forward(tamed))
        order = np.argsort(-strength, kind="stable")[:_MOST_SERIES]
        shares = strength[order] / len(moves) + 0.05
        weights = np.sqrt(min(len(order), 2) * shares / shares.sum())
        return cls(order, Scaler.standard(delivered[:, order]), weights, stretch, days.view.origin)


@dataclass(frozen=True)
class Features:
    """One row for each forecast. Prices are in asinh units of that row's level and scale."""

    curves: dict[str, Floats]
    """rows x slots: the price curves that the delivery day may resemble."""
    series: dict[str, Floats]
    """series x rows x slots."""
    scalars: dict[str, Floats]
    """rows x columns."""
    units: Units
    level: Floats
    scale: Floats
    centres: Floats
    """series x rows x 1: what was taken off each series."""
    last_week: Floats
    """rows x days x hours: the prices, latest day first."""
    stretch: Stretch | None = None

    def forward(self, prices: Floats) -> Floats:
        values = _SOFTNESS * np.arcsinh((prices - self.level) / (_SOFTNESS * self.scale))
        return self.stretch.forward(values) if self.stretch else values

    def inverse(self, values: Floats) -> Floats:
        values = self.stretch.inverse(values) if self.stretch else values
        return self.level + _SOFTNESS * self.scale * np.sinh(np.clip(values / _SOFTNESS, -20, 20))

    @property
    def guess(self) -> Floats:
        """A plain forecast, which the models correct."""
        return (
            0.4 * self.curves["yesterday_moved"] + 0.4 * self.curves["week_moved"] + 0.2 * self.curves["weekday_moved"]
        )


def features_of(days: Days, rows: Ints, units: Units) -> Features:
    prices, hours = days.prices, hourly(days.prices)
    last_week, last_month = (np.maximum(rows[:, None] - np.arange(1, length + 1), 0) for length in (WEEK, 4 * WEEK))
    week_level, month_level = (median_in_place(hours[back].reshape(len(rows), -1)) for back in (last_week, last_month))
    medians = median_in_place(hours.copy())
    level = 0.3 * medians[rows - 1] + 0.7 * week_level

    # A day's activity is its spread about its median and its distance from the day before.
    activity = np.abs(hours - medians[:, None]).mean(axis=1) + np.abs(np.diff(hours, axis=0, prepend=hours[1:2])).mean(
        axis=1
    )
    floor = 0.01 * decayed_mean(np.abs(hours).mean(axis=1), 30)
    fast, slow = (np.maximum(0.65 * decayed_mean(activity, life), np.where(floor > 0, floor, 1.0)) for life in (4, 120))
    scales = np.sqrt(fast * slow)
    scale = scales[rows - 1]

    series, centre, sensitivity = _series(days, rows, units, scales)

    def moved(curve: Floats, since: str) -> Floats:
        """A past curve, shifted by how the series have changed since."""
        return curve + np.einsum("rk,krs->rs", sensitivity, series["delivery"] - series[since])

    features = Features({}, series, {}, units, level[:, None], scale[:, None], centre, hours[last_week])
    if units.stretch:
        month = features.forward(hours[last_month].swapaxes(0, 1)).swapaxes(0, 1)
        counts = histogram(month, 0.5 ** (np.arange(4 * WEEK) / 12))
        features = replace(features, stretch=Stretch.of(counts, units.stretch))
    forward, weekday = features.forward, prices[rows - days.week_back]
    recent = forward(prices[last_week].swapaxes(0, 1))
    older = rows - days.week_back - days.week * np.arange(1, 4)[:, None]
    features.curves.update(
        yesterday=recent[0],
        two_back=recent[1],
        three_back=recent[2],
        weekday=forward(weekday),
        week=recent.mean(axis=0),
        weekdays=forward(prices[np.where(older >= 0, older, older % days.week)]).mean(axis=0),
        yesterday_moved=forward(moved(prices[rows - 1], "yesterday")),
        week_moved=forward(moved(prices[last_week].mean(axis=1), "week")),
        weekday_moved=forward(moved(weekday, "weekday")),
    )
    angle = 2 * np.pi * days.dates(rows) / 365.2425
    market = [np.arcsinh(week_level / slow[rows - 1] / 3), np.arcsinh((month_level - week_level) / scale)]
    features.scalars.update(
        last=hourly(recent[0])[:, -2:],
        weekday=days.weekdays(rows),
        holidays=days.holidays(rows),
        season=np.column_stack([np.sin(angle), np.cos(angle)]),
        market=np.column_stack(
            [*market, np.log(fast / slow)[rows - 1], np.log(scale / scales[np.maximum(rows - 8, 0)])]
        ),
        series_levels=centre[..., 0].T * units.weights,
    )
    return features


def _series(days: Days, rows: Ints, units: Units, scales: Floats) -> tuple[dict[str, Floats], Floats, Floats]:
    """Each series on several days, less its centre; that centre; and how prices have lately moved with it."""
    first_new = (units.origin - days.first) // days.prices.shape[1] - days.lead
    first = max(min(int(rows.min()), first_new) - _MEMORY, 0)  # the same for every row after training
    rows, known = rows - first, days.today - first
    standard = np.clip(units.scaler.forward(days.series[units.order, first:].T).T, -8, 8)
    weekly = np.reshape(
        [trailing_mean(each[:known], WEEK)[rows - 1] for each in standard],
        (len(standard), len(rows), standard.shape[2]),
    )
    centre = weekly.mean(axis=2, keepdims=True)
    series = {
        "delivery": standard[:, rows + days.lead] - centre,
        "yesterday": standard[:, rows - 1] - centre,
        "two_back": standard[:, rows - 2] - centre,
        "weekday": standard[:, rows - days.week_back] - centre,
        "week": weekly - centre,
        "change": standard[:, rows + days.lead] - standard[:, rows - 1],
    }
    return (
        series,
        centre,
        _sensitivity(hourly(days.prices[first:]), hourly(standard[:, :known]), scales[first:])[rows - 1],
    )


def _sensitivity(prices: Floats, series: Floats, scales: Floats) -> Floats:
    """days x series: a ridge regression of recent day-to-day price changes on those of the series."""
    changes = np.diff(series, axis=1, prepend=series[:, :1]).swapaxes(0, 1)
    soft = 2 * scales[:, None]
    moves = soft * np.arcsinh(np.diff(prices, axis=0, prepend=prices[:1]) / soft)
    gram = decayed_mean(changes @ changes.swapaxes(1, 2), 10) + prices.shape[1] / 240 * np.eye(len(series))
    return np.linalg.solve(gram, decayed_mean(changes @ moves[..., None], 10))[..., 0]
