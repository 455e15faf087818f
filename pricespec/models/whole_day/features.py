"""What `GP`, `DayGBM` and `DayNN` know of each day: `PriceCurves`, `SeriesCurves` for each series, and `DayFacts`.

"Yesterday" is the last day before the origin, however far ahead the delivery day lies.
"""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pricespec.models.whole_day.curves import hourly
from pricespec.models.whole_day.days import WEEK, Days
from pricespec.models.whole_day.price_units import PriceUnits, Volatility
from pricespec.models.whole_day.series_features import SeriesChoice, SeriesFeatures
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.scaling import median_in_place

T = TypeVar("T")

# Tuned.
_YESTERDAY_IN_LEVEL = 0.3  # a day's level is a blend of yesterday's median price and last week's
_WEEK_IN_LEVEL = 0.7
_YESTERDAY_IN_GUESS = 0.4
_WEEK_IN_GUESS = 0.4
_WEEKDAY_IN_GUESS = 0.2
_MONTH = 4 * WEEK
_EARLIER_WEEKS = 3
_CLOSING_HOURS = 2
_LEVEL_LINEAR_RANGE = 3  # in units of the slow volatility


class PriceCurves(NamedTuple, Generic[T]):
    """The past prices that the delivery day may resemble. An adjusted curve allows for the series' change since."""

    yesterday: T
    two_days_ago: T
    three_days_ago: T
    same_weekday: T
    """The last day with the delivery day's weekday."""
    week_mean: T
    earlier_weekdays: T
    """The mean of that weekday in the three weeks before."""
    yesterday_adjusted: T
    week_mean_adjusted: T
    same_weekday_adjusted: T


class DayFacts(NamedTuple, Generic[T]):
    """The features that hold for a whole day."""

    closing_prices: T
    """Yesterday's last two hours."""
    weekday: T
    holidays: T
    season: T
    regime: T
    """Last week's level, last month's against it, the fast volatility against the slow, and its change in a week."""
    series_levels: T


@dataclass(frozen=True)
class Features:
    """One row for each forecast."""

    units: PriceUnits
    prices: PriceCurves[Floats]
    """Each is rows x slots, in `units`."""
    series: SeriesFeatures
    facts: DayFacts[Floats]
    """Each is rows x columns."""
    last_week: Floats
    """rows x days x hours: the prices as they were, latest day first."""

    @classmethod
    def of(cls, days: Days, rows: Ints, choice: SeriesChoice, warp_strength: float = 0.0) -> "Features":
        prices = hourly(days.prices)
        last_week = prices[_rows_before(rows, WEEK)]
        last_month = prices[_rows_before(rows, _MONTH)]
        week_level = median_in_place(last_week.reshape(len(rows), -1).copy())
        month_level = median_in_place(last_month.reshape(len(rows), -1).copy())
        medians = median_in_place(prices.copy())
        volatility = Volatility.of(prices, medians)
        scales = volatility.scale

        level = _YESTERDAY_IN_LEVEL * medians[rows - 1] + _WEEK_IN_LEVEL * week_level
        scale = scales[rows - 1]
        units = PriceUnits(level[:, None], scale[:, None])
        if warp_strength:
            units = units.warped(last_month, warp_strength)

        series = SeriesFeatures.of(days, rows, choice, scales)
        curves = _price_curves(days, rows, units, series)
        regime = [
            np.arcsinh(week_level / volatility.slow[rows - 1] / _LEVEL_LINEAR_RANGE),
            np.arcsinh((month_level - week_level) / scale),
            np.log(volatility.fast / volatility.slow)[rows - 1],
            np.log(scale / scales[np.maximum(rows - 1 - WEEK, 0)]),
        ]
        facts = DayFacts(
            closing_prices=hourly(curves.yesterday)[:, -_CLOSING_HOURS:],
            weekday=days.weekdays(rows),
            holidays=np.column_stack(days.holidays(rows)),
            season=np.column_stack(days.season(rows)),
            regime=np.column_stack(regime),
            series_levels=series.levels[..., 0].T * choice.weights,
        )
        return cls(units, curves, series, facts, last_week)

    @property
    def guess(self) -> Floats:
        """A plain forecast, which the models correct."""
        return (
            _YESTERDAY_IN_GUESS * self.prices.yesterday_adjusted
            + _WEEK_IN_GUESS * self.prices.week_mean_adjusted
            + _WEEKDAY_IN_GUESS * self.prices.same_weekday_adjusted
        )

    def targets(self, days: Days, rows: Ints) -> Floats:
        """The prices that were delivered, in `units`. `rows` are those of these features."""
        return self.units.forward(days.prices[rows + days.lead])


def _price_curves(days: Days, rows: Ints, units: PriceUnits, series: SeriesFeatures) -> PriceCurves[Floats]:
    last_week = days.prices[_rows_before(rows, WEEK)]
    recent = units.forward(last_week.swapaxes(0, 1))
    same_weekday = days.prices[rows - days.week_back]
    earlier_rows = rows - days.week_back - days.week * np.arange(1, _EARLIER_WEEKS + 1)[:, None]
    earlier_rows = np.where(earlier_rows >= 0, earlier_rows, earlier_rows % days.week)

    def adjusted(prices: Floats, series_then: Floats) -> Floats:
        return units.forward(prices + series.price_change_since(series_then))

    return PriceCurves(
        yesterday=recent[0],
        two_days_ago=recent[1],
        three_days_ago=recent[2],
        same_weekday=units.forward(same_weekday),
        week_mean=recent.mean(axis=0),
        earlier_weekdays=units.forward(days.prices[earlier_rows]).mean(axis=0),
        yesterday_adjusted=adjusted(days.prices[rows - 1], series.curves.yesterday),
        week_mean_adjusted=adjusted(last_week.mean(axis=1), series.curves.week_mean),
        same_weekday_adjusted=adjusted(same_weekday, series.curves.same_weekday),
    )


def _rows_before(rows: Ints, count: int) -> Ints:
    """rows x count, latest first. Row 0 stands in for those before the data."""
    return np.maximum(rows[:, None] - np.arange(1, count + 1), 0)
