"""The supply curve's own forecast, before trees correct it."""

from dataclasses import dataclass

import numpy as np

from pricespec.models.supply.indices import MAIN, SECOND, Indices
from pricespec.models.whole_day.curves import daily_mean
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, days_before, decayed_mean, extended

# Tuned.
_MAIN_SHARE = 0.6  # of the forecast; the second index gives the rest
_LAST_MISS_SHARE = 0.3
_RECENT_MISS_SHARE = 0.4
_RECENT_MISS_HALF_LIFE = 4
_MISS_PERSISTENCE = 0.9  # what is left of a miss for each further day ahead
_USUAL_HALF_LIFE = 7
_FAST_SCALE_HALF_LIFE = 7
_SLOW_SCALE_HALF_LIFE = 45

_LEAST_SCALE = 0.01  # by judgement: flat prices still get a scale, which is this share of their size


@dataclass(frozen=True)
class Baseline:
    """A forecast for every day from what its origin knew, and the units that the trees work in.

    Arrays are days x slots, or days x 1.
    """

    days: Days
    indices: Indices
    index_values: Floats
    """indices x days x slots."""
    prices: Floats
    """The days from the origin on repeat the last, and are never read."""
    cost: Floats
    main_curves: Floats
    """2 x days x slots: the main index's fast curve and its slow one."""
    second_curve: Floats
    forecast: Floats
    usual: Floats
    """The recent median price."""
    scale: Floats

    @classmethod
    def of(cls, days: Days, indices: Indices) -> "Baseline":
        age = days.lead + 1
        index_values = indices.values(days)
        cost = indices.drivers.cost(days)
        prices = extended(days.prices, days.series.shape[1])
        main_curves = indices.curves(MAIN, index_values[MAIN], prices, cost, age)
        second_curve = indices.curves(SECOND, index_values[SECOND], prices, cost, age).mean(axis=0)
        forecast = debiased(_MAIN_SHARE * main_curves.mean(axis=0) + (1 - _MAIN_SHARE) * second_curve, prices, age)

        usual = days_before(decayed_mean(np.median(prices, axis=1, keepdims=True), _USUAL_HALF_LIFE), age)
        deviation = daily_mean(np.abs(prices - usual))
        fast = decayed_mean(deviation, _FAST_SCALE_HALF_LIFE)
        slow = decayed_mean(deviation, _SLOW_SCALE_HALF_LIFE)
        scale = days_before(np.sqrt(fast * slow), age) + _LEAST_SCALE * np.abs(usual)
        scale = np.where(scale > 0, scale, 1.0)
        return cls(days, indices, index_values, prices, cost, main_curves, second_curve, forecast, usual, scale)

    @property
    def age(self) -> int:
        return self.days.lead + 1

    def known(self, rows: Ints, back: int = 1) -> Ints:
        """For each delivery day, the last day that its origin knew, or one further back."""
        return np.maximum(rows - self.days.lead - back, 0)

    def from_forecast(self, prices: Floats | float, rows: Ints) -> Floats:
        """How far prices lie from the forecast, in asinh units."""
        return np.arcsinh((prices - self.forecast[rows]) / self.scale[rows])

    def from_usual(self, prices: Floats | float, rows: Ints) -> Floats:
        return np.arcsinh((prices - self.usual[rows]) / self.scale[rows])


def debiased(curve: Floats, prices: Floats, age: int) -> Floats:
    """A curve plus part of what it has lately missed at that time of day."""
    miss = prices - curve
    bias = _LAST_MISS_SHARE * miss + _RECENT_MISS_SHARE * decayed_mean(miss, _RECENT_MISS_HALF_LIFE)
    return curve + _MISS_PERSISTENCE ** (age - 1) * days_before(bias, age)
