"""How a market's data was read, and what its prices look like."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import pandas as pd

from pricespec.analysis.diagnostics import (
    Correlogram,
    Decomposition,
    UnitRootTests,
    correlogram,
    decomposition,
    stationarity,
)
from pricespec.data.market import Market
from pricespec.models.parameters import ALL
from pricespec.numerics.arrays import Floats, Times, carried_forward

_LONGEST = 10_000  # periods; the tests gain nothing from more, and their cost grows
_USUAL_DAYS = (7, 30, 180)  # the windows tested on intraday data if the spec has none; by judgement


class ColumnSummary(TypedDict):
    """A column as it was read, before any filling."""

    name: str
    values: int
    first: pd.Timestamp
    last: pd.Timestamp
    """Both are None if it has no values."""
    mean: float
    min: float
    max: float
    zeros: int
    negatives: int


class DateRange(TypedDict):
    first: str
    last: str


class WindowTests(UnitRootTests):
    window: str


class PriceTests(Correlogram):
    """The unit-root tests of each window. The rest is of the longest window."""

    period: DateRange
    times: Times
    prices: Floats
    stationarity: list[WindowTests]
    season: int
    decomposition: Decomposition | None


def describe_values(name: str, values: pd.Series) -> ColumnSummary:
    values = values.dropna()
    return ColumnSummary(
        name=name,
        values=len(values),
        first=values.index[0] if len(values) else None,
        last=values.index[-1] if len(values) else None,
        mean=values.mean(),
        min=values.min(),
        max=values.max(),
        zeros=int((values == 0).sum()),
        negatives=int((values < 0).sum()),
    )


def describe_prices(market: Market, stop: int, windows: Sequence[int]) -> PriceTests:
    """Test the windows that end at position `stop`."""
    grid = market.grid
    available = stop - market.first
    usual = [days * grid.day for days in _USUAL_DAYS] if grid.is_intraday else [ALL]
    lengths = sorted({min(window, available, _LONGEST) for window in windows or usual})
    series = _unbroken(market, stop, lengths[-1])
    return {
        "period": {"first": grid.label(stop - len(series)), "last": grid.label(stop - 1)},
        "times": grid.wall(np.arange(stop - len(series), stop)),
        "prices": series,
        "stationarity": [
            {"window": str(grid.duration(length)), **stationarity(series[-length:])} for length in lengths
        ],
        "season": grid.season,
        "decomposition": decomposition(series, grid.season),
        **correlogram(series, grid),
    }


def _unbroken(market: Market, stop: int, length: int) -> Floats:
    values = carried_forward(market.target[: stop - market.start])[-length:]
    return values[np.isfinite(values)]
