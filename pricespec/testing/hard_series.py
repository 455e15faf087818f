"""Simulated series that break naive code. A model must cope with each, or say why it cannot and what to do."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pricespec.api import evaluate
from pricespec.engine.evaluator import UNEXPECTED
from pricespec.errors import PricespecError, suggest
from pricespec.testing.examples import levels_for

_LEVEL = 50.0  # the usual simulated price
# What counts as coping, set by judgement. A forecast may leave the range of the prices by that range again.
_LEAST_MARGIN = 0.02 * _LEVEL  # for prices that have no range
_HIGHEST_MEDIAN = 4 * _LEVEL  # above it, a spike has become the forecast for a whole day


def _market(days: int = 35, minutes: int = 60, last_day: str = "2024-06-12", zone: str = "UTC") -> pd.DataFrame:
    end = pd.Timestamp(last_day) + pd.Timedelta(days=1)
    index = pd.date_range(end - pd.Timedelta(days=days), end, freq=f"{minutes}min", tz=zone, inclusive="left")
    random = np.random.default_rng(0)
    angle = 2 * np.pi * (index.hour + index.minute / 60).to_numpy() / 24
    load = 1000 - 200 * np.cos(angle) + random.normal(0, 30, len(index))
    wind = random.uniform(0, 300, len(index))
    price = _LEVEL + 0.05 * (load - 1000) - 0.02 * (wind - 150) + random.normal(size=len(index))
    return pd.DataFrame({"price": price, "demand_forecast": 25 * load, "wind_forecast": wind}, index)


def _repriced(change: Callable[[pd.Series], Any], days: int = 35) -> pd.DataFrame:
    """The market with its price column changed."""
    return _market(days).assign(price=lambda table: change(table["price"]))


def _hours_ago(price: pd.Series, start: int, stop: int) -> pd.Series:
    """Flags the hours from `start` before the end up to, but not including, `stop` before it."""
    return pd.Series(np.arange(-len(price), 0), price.index).between(-start, -stop, inclusive="left")


def _solar() -> pd.DataFrame:
    table = _market()
    is_daytime = pd.Series(table.index.hour, table.index).between(7, 18)
    return table.assign(wind_forecast=table["wind_forecast"].where(is_daytime, 0))


HARD_SERIES: dict[str, Callable[[], pd.DataFrame]] = {
    "constant": lambda: _repriced(lambda price: _LEVEL),
    "months at a floor": lambda: _repriced(lambda price: price.mask(_hours_ago(price, 70 * 24, 0), 30.0), days=90),
    "leaving a floor": lambda: _repriced(lambda price: price.mask(_hours_ago(price, 90 * 24, 54), 30.0), days=90),
    "zeros and negatives": lambda: _repriced(lambda price: (price - _LEVEL).mask((price - _LEVEL).abs() < 3, 0.0)),
    "a spike": lambda: _repriced(lambda price: price.mask(_hours_ago(price, 54, 53), 100 * _LEVEL)),
    "a spike in the last hour": lambda: _repriced(lambda price: price.mask(_hours_ago(price, 49, 48), 100 * _LEVEL)),
    "a regressor that is zero all night": _solar,
    "a missing week": lambda: _market().loc[lambda table: ~_hours_ago(table["price"], 17 * 24, 10 * 24)],
    "London in spring": lambda: _market(last_day="2024-04-01", zone="Europe/London"),
    "London in autumn": lambda: _market(last_day="2024-10-28", zone="Europe/London"),
    "Sydney in spring": lambda: _market(last_day="2024-10-07", zone="Australia/Sydney"),
    "Sydney in autumn": lambda: _market(last_day="2024-04-08", zone="Australia/Sydney"),
    "15 minutes": lambda: _market(days=16, minutes=15),
    "5 minutes": lambda: _market(days=14, minutes=5),
    "too little history": lambda: _market(days=3),
}
"""For each name, a function that builds the table."""


def hard_spec(expression: str, table: pd.DataFrame) -> dict[str, Any]:
    """The last two days are forecast: for a clock change, that day and the next."""
    return {
        "data": {"timezone": str(table.index.tz), "known": list(table)[1:]},
        "backtest": {"last": "2d"},
        "models": {"checked": expression},
        "quantiles": levels_for(expression),
    }


def check_hard_series(expression: str, name: str) -> list[str]:
    """Backtest on one of `HARD_SERIES`, and return the model's refusals, if it had any.

    A wild forecast, a missing one, or a refusal without a remedy is an AssertionError.
    """
    if name not in HARD_SERIES:
        raise KeyError(f"there is no hard series `{name}`; {suggest(name, HARD_SERIES)}")
    table = HARD_SERIES[name]()
    try:
        result = evaluate(hard_spec(expression, table), table, jobs=1, cache=False)
    except PricespecError as error:
        return _checked_refusals([str(error)], name)
    values = result.forecasts.drop(columns="actual").select_dtypes("number").to_numpy()
    prices = table["price"].to_numpy()
    margin = max(float(np.ptp(prices)), _LEAST_MARGIN)
    low, high = prices.min() - margin, prices.max() + margin
    if not ((low <= values) & (values <= high)).all():
        raise AssertionError(
            f"on {name}, `{expression}` forecasts from {values.min():g} to {values.max():g}; "
            f"it must stay within {low:g} and {high:g}"
        )
    typical = result.forecasts["forecast"].median() if len(values) else 0.0
    if abs(typical) > _HIGHEST_MEDIAN:
        raise AssertionError(
            f"on {name}, the median forecast of `{expression}` is {typical:g}, where prices are near {_LEVEL:g}; "
            f"it must stay below {_HIGHEST_MEDIAN:g}, so limit the weight of one extreme price"
        )
    first_day = f"{table.index[-1] - pd.Timedelta(days=1):%Y-%m-%d}"
    if result.ok and len(values) != len(table.loc[first_day:]):
        raise AssertionError(f"on {name}, `{expression}` does not forecast every interval")
    return _checked_refusals(list(result.failures["error"]), name)


def _checked_refusals(refusals: list[str], name: str) -> list[str]:
    for refusal in refusals:
        if UNEXPECTED in refusal or ";" not in refusal:
            raise AssertionError(f"on {name}, raise a ModelError that reads `cause; remedy`, in place of: {refusal}")
    return refusals
