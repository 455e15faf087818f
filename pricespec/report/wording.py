"""Prices, chances, periods and names, as every output writes them."""

import datetime
from collections import Counter

import numpy as np
import pandas as pd

from pricespec.data.grid import Grid
from pricespec.spec.loader import Spec

CERTAINTY_MARGIN = 0.01  # past errors cannot show that anything is certain, or impossible


def series_title(series: str, is_simulated: bool) -> str:
    return f"{series} (simulated)" if is_simulated else series


def spec_as_run(spec: Spec) -> str:
    """The spec's text, with its overrides as comments."""
    return "\n".join([spec.source.text.rstrip(), *(f"# --set {override}" for override in spec.overrides)])


def price(value: float) -> str:
    return f"{round(value, 2) + 0:.2f}" if np.isfinite(value) else "n/a"  # adding 0 clears the sign of -0.0


def signed(value: float) -> str:
    return f"{round(value, 2) + 0:+.2f}" if np.isfinite(value) else "n/a"


def chance(probability: float) -> str:
    if np.isnan(probability):
        return "n/a"
    if probability < CERTAINTY_MARGIN:
        return "<1%"
    return ">99%" if probability > 1 - CERTAINTY_MARGIN else f"{probability:.0%}"


def quantity(value: float) -> str:
    """An input's value, which may be of any size."""
    return "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def band_name(low: float, high: float) -> str:
    return f"{100 * (high - low):.3g}% band" if np.isclose(low + high, 1) else f"q{low:g} to q{high:g}"


def day_name(time: datetime.date, grid: Grid) -> str:
    return f"{time:%b %Y}" if grid.months else f"{time:%a} {time.day} {time:%b %Y}"


def period_names(times: pd.DatetimeIndex, grid: Grid) -> np.ndarray:
    """The shortest names that tell the periods apart. An hour that the clock repeats has its zone beside it."""
    if not grid.is_intraday:
        return np.array([day_name(time, grid) for time in times])
    days = (times[-1].date() - times[0].date()).days if len(times) else 0
    names = times.strftime("%H:%M" if not days else "%a %H:%M" if days < 7 else "%Y-%m-%d %H:%M")
    counts = Counter(names)
    return np.array([f"{name} {times[row]:%Z}" if counts[name] > 1 else name for row, name in enumerate(names)])
