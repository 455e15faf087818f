"""The features laid out with a row for each period, for the models that serve all times of day at once."""

import numpy as np

from pricespec.models.whole_day.curves import (
    HOURS,
    daily_extremes,
    daily_mean,
    hour_of_day,
    last_slot,
    nearby_hours,
    period_table,
    shifted,
)
from pricespec.models.whole_day.features import Features
from pricespec.models.whole_day.series_features import SeriesCurves
from pricespec.numerics.arrays import Floats, Singles
from pricespec.numerics.price_density import histogram, mean_shift

# Tuned.
_MOST_SERIES = 3
_BANDWIDTH_BY_DAYS = {1: 0.25, 3: 0.12, 7: 0.25}  # of the kernel density of the last so many days' prices
_PRICE_LINEAR_RANGE = 2  # in units of scale


def by_slot(features: Features, forecast: Floats) -> Singles:
    """periods x inputs. `forecast` is the one to be corrected, in the features' units."""
    columns = [
        *_past_prices(features),
        *_series(features),
        *(column[:, None] for fact in features.facts for column in fact.T),
        *_forecast_in_context(forecast, features),
    ]
    return period_table(columns, forecast.shape)


def _past_prices(features: Features) -> list[Floats]:
    prices = features.prices
    hour = hour_of_day(prices.yesterday.shape[1])
    return [
        *prices,
        *nearby_hours(prices.yesterday),
        *_summary(prices.yesterday),
        hour / (HOURS / 2),
        hour % 1,
        daily_mean(prices.two_days_ago),
        daily_mean(prices.same_weekday),
        daily_mean(prices.week_mean_adjusted),
    ]


def _series(features: Features) -> list[Floats]:
    columns: list[Floats] = []
    for rank, level in enumerate(features.series.levels[:_MOST_SERIES]):
        series = SeriesCurves(*(curves[rank] for curves in features.series.curves))
        columns += [
            *series,
            *nearby_hours(series.delivery),
            *_summary(series.delivery),
            series.delivery[:, :1],
            daily_mean(series.change),
            last_slot(series.yesterday),
            series.delivery + level,
        ]
    return columns


def _forecast_in_context(forecast: Floats, features: Features) -> list[Floats]:
    """Where a forecast stands: in its own day, against past curves, among recent prices, and against zero."""
    prices, units = features.prices, features.units
    references = [
        shifted(forecast, -1),
        shifted(forecast, 1),
        *daily_extremes(forecast),
        np.median(forecast, axis=1, keepdims=True),
        features.guess,
        prices.yesterday,
        prices.week_mean,
        prices.same_weekday,
        prices.yesterday_adjusted,
        last_slot(prices.yesterday),
    ]
    columns = [forecast, daily_mean(forecast), *(forecast - reference for reference in references)]
    last_week = units.forward_history(features.last_week)
    for days, bandwidth in _BANDWIDTH_BY_DAYS.items():
        columns += mean_shift(histogram(last_week[:, :days]), bandwidth, forecast)
    return [*columns, np.arcsinh(units.inverse(forecast) / units.scale / _PRICE_LINEAR_RANGE)]


def _summary(curves: Floats) -> list[Floats]:
    return [daily_mean(curves), *daily_extremes(curves), last_slot(curves)]
