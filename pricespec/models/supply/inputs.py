"""The features of the trees that correct a supply curve. `rows` are delivery days throughout."""

import numpy as np

from pricespec.models.supply.baseline import Baseline, debiased
from pricespec.models.supply.indices import CHEAP, DEAR, FIRST_NEIGHBOUR, MAIN, SECOND, neighbour_prices, standardised
from pricespec.models.whole_day.curves import (
    daily_extremes,
    daily_mean,
    hour_of_day,
    last_slot,
    nearby_hours,
    period_table,
    shifted,
)
from pricespec.models.whole_day.days import WEEK, Days
from pricespec.numerics.arrays import Floats, Ints, Singles, days_before, decayed_mean
from pricespec.numerics.kernel_curve import KernelCurve

# Tuned.
_PRICE_HALF_LIFE = 4
_NEAREST_NEIGHBOURS = 4  # get their last prices and their premium as features, besides their curves
_PREMIUM_HALF_LIFE = 3
_DAILY_MISS_HALF_LIFE = 3
_SLOT_MISS_HALF_LIVES = (4, 20)
_EVENING_HOUR = 20
_CLOSE_FADING_HOURS = 4  # in which yesterday's last price loses all but 1/e of its bearing
_RECENT_KERNEL = {"half_life": 10, "width": 0.3}
_LONG_KERNEL = {"half_life": 45, "width": 0.2}
_INDEX_STEPS = (-0.5, 0.5, 1.5)  # in units of the index's spread: the curve there shows how steep it is
_NEAR_ZERO = 0.1  # of the scale
_INDEX_HALF_LIFE = 45
_STRONGEST_FUNDAMENTALS = 8
_DETAILED_FUNDAMENTALS = 5  # also get their value, and their change since yesterday
_SERIES_HALF_LIFE = 7

_SATURDAY = 5


def tree_inputs(baseline: Baseline, rows: Ints) -> Singles:
    """periods x features."""
    prices = [
        *_own_prices(baseline, rows),
        *_cheap_and_dear_curves(baseline, rows),
        *_neighbours_prices(baseline, rows),
    ]
    columns = [
        *(baseline.from_forecast(price, rows) for price in prices),
        *_past_misses(baseline, rows),
        *_history_at_the_index(baseline, rows),
        *_tightness(baseline, rows),
        *_fundamentals(baseline, rows),
        *_calendar(baseline.days, rows),
        *_price_regime(baseline, rows),
    ]
    return period_table(columns, baseline.forecast[rows].shape)


def _own_prices(baseline: Baseline, rows: Ints) -> list[Floats | float]:
    """Zero, the usual prices, each curve alone, past days' prices, and the rest of the forecast's own day."""
    prices, known = baseline.prices, baseline.known(rows)
    yesterday = prices[known]
    forecast = baseline.forecast[rows]
    return [
        0.0,
        baseline.usual[rows],
        decayed_mean(prices, _PRICE_HALF_LIFE)[known],
        *baseline.main_curves[:, rows],
        baseline.second_curve[rows],
        debiased(baseline.second_curve, prices, baseline.age)[rows],
        yesterday,
        prices[baseline.known(rows, 2)],
        prices[baseline.known(rows, baseline.days.week_back)],
        last_slot(yesterday),
        *daily_extremes(yesterday),
        shifted(forecast, 1),
        shifted(forecast, -1),
        daily_mean(forecast),
        *daily_extremes(forecast),
    ]


def _cheap_and_dear_curves(baseline: Baseline, rows: Ints) -> list[Floats]:
    if len(baseline.indices.drivers.fundamentals) <= 1:
        return []
    return [_debiased_curve(baseline, which, baseline.prices, baseline.age)[rows] for which in (CHEAP, DEAR)]


def _neighbours_prices(baseline: Baseline, rows: Ints) -> list[Floats]:
    """Each neighbour's forecast and last prices. Where a border is not congested, the price is the neighbour's."""
    days = baseline.days
    forecasts, last_prices = [], []
    for rank, place in enumerate(baseline.indices.drivers.neighbours.tolist()):
        their_prices = neighbour_prices(days, place)
        their_age = int(days.lags[place])
        forecast = _debiased_curve(baseline, FIRST_NEIGHBOUR + rank, their_prices, their_age)[rows]
        forecasts.append(forecast)
        if rank < _NEAREST_NEIGHBOURS:
            premium = decayed_mean(their_prices - baseline.prices, _PREMIUM_HALF_LIFE)
            forecasts.append(forecast - days_before(premium, max(their_age, baseline.age))[rows])
            last_prices.append(days.series[place, rows])
    return [*forecasts, *last_prices, last_slot(np.mean(last_prices, axis=0))] if last_prices else []


def _past_misses(baseline: Baseline, rows: Ints) -> list[Floats]:
    """What the main curve has lately missed, and how far the forecast starts from yesterday's last price."""
    known = baseline.known(rows)
    misses = _misses(baseline)
    yesterday = misses[known]
    hours = hour_of_day(misses.shape[1])
    return [
        yesterday,
        misses[baseline.known(rows, baseline.days.week_back)],
        daily_mean(yesterday),
        last_slot(yesterday),
        daily_mean(yesterday[:, hours >= min(_EVENING_HOUR, hours[-1])]),
        decayed_mean(daily_mean(misses), _DAILY_MISS_HALF_LIFE)[known],
        *(decayed_mean(misses, half_life)[known] for half_life in _SLOT_MISS_HALF_LIVES),
        baseline.from_forecast(baseline.prices[known, -1:], rows) * np.exp(-hours / _CLOSE_FADING_HOURS),
    ]


def _history_at_the_index(baseline: Baseline, rows: Ints) -> list[Floats]:
    """What happened when the main index was near this one: prices, prices near zero, misses, and how often it was."""
    bins = baseline.indices.bins[MAIN]
    recent = KernelCurve.of(baseline.index_values[MAIN], bins, baseline.age, **_RECENT_KERNEL)
    long = KernelCurve.of(baseline.index_values[MAIN], bins, baseline.age, **_LONG_KERNEL)
    index = baseline.index_values[MAIN, rows]

    def average(kernel: KernelCurve, values: Floats) -> Floats:
        return kernel.at(kernel.table(values)[rows], index)

    def as_price(deflated: Floats) -> Floats:
        return baseline.from_forecast(deflated * baseline.cost[rows], rows)

    deflated_prices = baseline.prices / baseline.cost
    recent_curve = recent.table(deflated_prices)[rows]
    is_near_zero = (baseline.prices <= _NEAR_ZERO * baseline.scale).astype(float)
    misses = _misses(baseline)
    return [
        *(as_price(recent.at(recent_curve, index + step * bins.spread)) for step in _INDEX_STEPS),
        average(recent, is_near_zero),
        average(recent, np.abs(misses)),
        average(recent, misses),
        np.log(recent.at(recent.weight[rows], index)),
        as_price(average(long, deflated_prices)),
        average(long, is_near_zero),
    ]


def _tightness(baseline: Baseline, rows: Ints) -> list[Floats]:
    """The main index: against its recent mean, the rest of its day, yesterday, and its mean over months."""
    index, known = baseline.index_values[MAIN], baseline.known(rows)
    tightness, spread = (values[rows] for values in standardised(index, baseline.age))
    same_day = [daily_mean(tightness), *daily_extremes(tightness), *nearby_hours(tightness)]
    earlier = [index[known], index[known, -1:], decayed_mean(daily_mean(index), _INDEX_HALF_LIFE)[known]]
    changes = [(index[rows] - reference) / spread for reference in earlier]
    return [tightness, *(tightness - reference for reference in same_day), *changes, daily_mean(changes[0])]


def _fundamentals(baseline: Baseline, rows: Ints) -> list[Floats]:
    """The strongest fundamentals, the net loads and the cost of fuel, each against its recent mean."""
    indices, known = baseline.indices, baseline.known(rows)
    places = indices.drivers.fundamentals

    def anomaly(series: Floats) -> Floats:
        return series[rows] - decayed_mean(daily_mean(series), _SERIES_HALF_LIFE)[known]

    columns = []
    for rank, place in enumerate(places[np.argsort(-np.abs(indices.strengths[SECOND]))[:_STRONGEST_FUNDAMENTALS]]):
        series = baseline.days.series[place]
        columns.append(anomaly(series))
        if rank < _DETAILED_FUNDAMENTALS:
            columns += [series[rows], series[rows] - series[known]]
    for signs in indices.net_loads:
        columns.append(anomaly(np.tensordot(signs[signs != 0], baseline.days.series[places[signs != 0]], 1)))
    return [*columns, np.log(baseline.cost[rows] / decayed_mean(baseline.cost, _SERIES_HALF_LIFE)[known])]


def _calendar(days: Days, rows: Ints) -> list[Floats]:
    origins = rows - days.lead
    weekday = days.dates(origins) % WEEK
    holidays = days.holidays(origins)
    by_day = [
        weekday.astype(float),
        (weekday >= _SATURDAY).astype(float),
        *days.season(origins),
        holidays.delivery,
        holidays.yesterday,
        holidays.bridge_day,
        holidays.year_end,
    ]
    slots = days.prices.shape[1]
    return [np.arange(slots) / slots, *(column[:, None] for column in by_day)]


def _price_regime(baseline: Baseline, rows: Ints) -> list[Floats]:
    """Zero, the forecast, yesterday's price and yesterday's peak, each against the usual price."""
    yesterday = baseline.prices[baseline.known(rows)]
    prices: list[Floats | float] = [0.0, baseline.forecast[rows], yesterday, yesterday.max(axis=1, keepdims=True)]
    return [baseline.from_usual(price, rows) for price in prices]


def _debiased_curve(baseline: Baseline, which: int, prices: Floats, age: int) -> Floats:
    (curve,) = baseline.indices.curves(which, baseline.index_values[which], prices, baseline.cost, age)
    return debiased(curve, prices, age)


def _misses(baseline: Baseline) -> Floats:
    """The main curve's errors, in asinh units."""
    return np.arcsinh((baseline.prices - baseline.main_curves.mean(axis=0)) / baseline.scale)
