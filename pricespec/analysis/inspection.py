"""How a market's data was read, and what its prices look like."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pricespec.analysis.diagnostics import autocorrelation, decomposition, stationarity
from pricespec.data.market import Market
from pricespec.models.parameters import ALL
from pricespec.numerics.arrays import Floats, carried_forward

_LONGEST = 10_000  # periods; the tests gain nothing from more, and their cost grows


def describe_values(name: str, values: pd.Series) -> dict[str, Any]:
    """A column as it was read, before any filling."""
    values = values.dropna()
    first, last = (values.index[0], values.index[-1]) if len(values) else (None, None)
    figures = {"mean": values.mean(), "min": values.min(), "max": values.max()}
    counts = {"zeros": int((values == 0).sum()), "negatives": int((values < 0).sum())}
    return {"name": name, "values": len(values), "first": first, "last": last, **figures, **counts}


def describe_prices(market: Market, stop: int, windows: Sequence[int]) -> dict[str, Any]:
    """Tests on the windows that end at position `stop`. The longest is also decomposed and correlated."""
    grid, available = market.grid, stop - market.first
    usual = [days * grid.day for days in (7, 30, 180)] if grid.is_intraday else [ALL]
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
        **autocorrelation(series, max(24, grid.week + 1)),
    }


def _unbroken(market: Market, stop: int, length: int) -> Floats:
    values = carried_forward(market.target[: stop - market.start])[-length:]
    return values[np.isfinite(values)]
