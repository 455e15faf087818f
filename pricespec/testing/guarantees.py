"""No look-ahead, and one answer for each origin, checked on the simulated market. A failure is an AssertionError."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from pricespec.api import evaluate, forecast
from pricespec.data import demo
from pricespec.data.datasets import DEMO_HOLIDAYS, DEMO_TIMEZONE
from pricespec.numerics.arrays import Floats
from pricespec.results.base import Result
from pricespec.testing.examples import levels_for

_DAY = "2024-10-28"  # the day after a clock change
_GAS_DELAY = "14h"
_KNOWN = ["demand_forecast", "wind_forecast"]


def check_no_look_ahead(expression: str, quantiles: Sequence[float] = ()) -> None:
    """Replace everything that is unknown at an origin with garbage. The forecast must not change."""
    table = _market().copy()
    origin = pd.Timestamp(_DAY, tz=DEMO_TIMEZONE)
    clean = _forecast(expression, quantiles, table)
    unknown_from = {"price": origin, "gas": origin - pd.Timedelta(_GAS_DELAY)}
    unknown_from |= dict.fromkeys(_KNOWN, origin + pd.Timedelta(days=1))
    for column, moment in unknown_from.items():
        unknown = table.index >= moment
        table.loc[unknown, column] = np.random.default_rng(0).normal(0, 1e6, unknown.sum())
    if not np.array_equal(_forecast(expression, quantiles, table), clean):
        is_repeatable = np.array_equal(_forecast(expression, quantiles, _market()), clean)
        fault = "looks ahead" if is_repeatable else "gives another answer each time; draw only from `view.seed`"
        raise AssertionError(f"`{expression}` {fault}")


def check_one_answer(expression: str, jobs: int = 2, quantiles: Sequence[float] = ()) -> None:
    """A day's forecast must be the same from `forecast` and from backtests of any span and worker count."""
    table = _market()
    alone = _forecast(expression, quantiles, table)
    for start, end, workers in ((_DAY, "2024-10-29", 1), ("2024-10-18", "2024-10-30", jobs)):
        result = evaluate(_spec(expression, quantiles, start=start, end=end), table, jobs=workers, cache=False)
        message = f"`{expression}` answers differently in a backtest from {start} with {workers} workers"
        np.testing.assert_array_equal(_values(result), alone, err_msg=message)


@cache
def _market() -> pd.DataFrame:
    return demo.simulate_market().loc["2024-08-15":"2024-11-05", ["price", "gas", *_KNOWN]]


def _forecast(expression: str, quantiles: Sequence[float], table: pd.DataFrame) -> Floats:
    return _values(forecast(_spec(expression, quantiles), table, at=_DAY, jobs=1, cache=False))


def _spec(expression: str, quantiles: Sequence[float], **backtest: str) -> dict[str, Any]:
    data = {"timezone": DEMO_TIMEZONE, "holidays": DEMO_HOLIDAYS, "known": _KNOWN, "observed": {"gas": _GAS_DELAY}}
    return {
        "data": data,
        "backtest": {"window": "21d", **backtest},
        "models": {"checked": expression},
        "quantiles": list(quantiles) or levels_for(expression),
    }


def _values(result: Result) -> Floats:
    """The forecasts and quantiles of the day that is checked."""
    if not result.ok:
        raise AssertionError(f"the model failed: {result.failures['error'].iloc[0]}")
    rows = result.forecasts[result.forecasts["origin"] == pd.Timestamp(_DAY, tz=DEMO_TIMEZONE)]
    return rows.drop(columns="actual").select_dtypes("number").to_numpy()
