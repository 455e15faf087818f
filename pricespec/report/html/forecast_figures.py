"""The charts of a forecast. Their axes list the real delivery periods, so a day of 25 hours has 25 places."""

from typing import Any

import numpy as np
import pandas as pd

from pricespec.data.grid import Grid
from pricespec.report.forecast_summary import ForecastSummary, models_with_forecast
from pricespec.report.html.figures import Figure, Trace, bars, colour, history_length, line, reference
from pricespec.report.wording import band_name, period_names

_MOST_BEFORE = 2_500  # periods of past prices
_MOST_BANDS = 3
_MOST_TICKS = 4
_MOST_LINES = 14
MOST_REASONS = 7  # as many as there are colours
# The past's share of the fan chart's width. The period being forecast gets the most, unless it is a single point.
_PAST_SHARE = 0.36
_PAST_SHARE_OF_ONE = 0.8
_OUTER_OPACITY = 0x24  # of a band, out of 0xff
_OPACITY_STEP = 0x20
_TICK_MINUTES = (1, 15, 60, 180, 360, 720)
_PRICES = {"hoverformat": ".2f"}


def fan_chart(summary: ForecastSummary) -> Figure:
    panel, frame, times = summary.panel, summary.panel.frame, summary.times
    past = summary.history(min(history_length(frame, frame.horizon), _MOST_BEFORE))
    before = pd.DatetimeIndex(past.index)
    traces = [reference("actual", period_names(before, frame.grid), past.to_numpy()) | {"xaxis": "x2"}]
    traces += _bands(summary)
    dot = {"mode": "markers", "marker": {"size": 9}} if len(times) == 1 else {}
    if np.isfinite(panel.actual).any():
        traces.append(reference("actual", times, panel.actual) | {"showlegend": False} | dot)
    traces.append(line("forecast", times, summary.values, 0, line={"color": colour(0), "width": 2.6}) | dot)
    share = _PAST_SHARE if len(times) > 1 else _PAST_SHARE_OF_ONE
    layout = {
        "barmode": "overlay",
        "xaxis2": _axis(before, frame.grid, most_ticks=3) | {"domain": [0, share], "gridcolor": "#e1e5e9"},
        "shapes": [
            {"type": "rect", "xref": "paper", "yref": "paper", "x0": 0, "x1": share, "y0": 0, "y1": 1}
            | {"fillcolor": "#f5f7f9", "line": {"width": 0}, "layer": "below"}
        ],
    }
    x = _axis(panel.timestamps, frame.grid) | {"domain": [share + 0.02, 1]}
    return Figure("The last prices, and the forecast", "", {"": traces}, x, _PRICES | {"anchor": "x2"}, True, layout)


def _bands(summary: ForecastSummary) -> list[Trace]:
    times, levels = summary.times, summary.panel.frame.quantiles
    quantiles = summary.panel.quantiles[summary.key]
    pairs = len(levels) // 2
    traces = []
    if len(levels) == 1:
        return [line(f"q{levels[0]:g}", times, quantiles[0], 5, mode="lines" if len(times) > 1 else "markers")]
    for depth, inward in enumerate(np.linspace(0, pairs - 1, min(pairs, _MOST_BANDS)).astype(int)):
        name = band_name(levels[inward], levels[-1 - inward])
        low, high = quantiles[inward], quantiles[-1 - inward]
        edge: dict[str, Any] = {"mode": "lines", "line": {"width": 0}, "legendgroup": name}
        fill = {"fill": "tonexty", "fillcolor": f"{colour(0)}{_OUTER_OPACITY + _OPACITY_STEP * depth:x}"}
        hover = {"customdata": low, "hovertemplate": "%{customdata:.2f} to %{y}"}
        if len(times) == 1:  # an area needs two points
            bar = {
                "base": low,
                "marker": {"color": fill["fillcolor"]},
                "hovertemplate": f"{low[0]:.2f} to {high[0]:.2f}",
            }
            traces.append(bars(name, times, high - low) | bar)
            continue
        traces += [
            line(name, times, low, 0, showlegend=False, hoverinfo="skip", **edge),
            line(name, times, high, 0, **edge | fill | hover),
        ]
    return traces


def probabilities(summary: ForecastSummary) -> Figure:
    traces = [
        line(event, summary.times, chances, index + 1, fill="tozeroy", fillcolor=colour(index + 1) + "22")
        for index, (event, chances) in enumerate(summary.probabilities.items())
    ]
    y = {"range": [-0.02, 1.02], "tickformat": ".0%", "hoverformat": ".0%"}
    caption = "The chance of each event in each period."
    return Figure("Probabilities", caption, {"": traces}, _periods(summary), y, layout={"showlegend": True})


def battery(summary: ForecastSummary) -> Figure:
    times, plan = summary.times, summary.schedule
    stored = reference("stored", times, plan["stored"].to_numpy(), "dot")
    traces = [
        bars("charge", times, plan["charge"].to_numpy(), 2),
        bars("discharge", times, plan["discharge"].to_numpy(), 1),
    ]
    caption = "Power in MW, and what is stored at the end of each period in MWh."
    y = {"hoverformat": ".2f", "rangemode": "tozero"}
    return Figure("Battery", caption, {"": [*traces, stored]}, _periods(summary), y, layout={"barmode": "overlay"})


def effects(summary: ForecastSummary) -> Figure:
    rows = summary.reasons[:MOST_REASONS]
    traces = [
        bars(name, summary.times, np.array(moves), index)
        for index, (name, moves) in enumerate(rows[["input", "effects"]].values)
    ]
    layout = {"barmode": "relative", "showlegend": True}
    caption = "How far each input moves the price in each period."
    return Figure(
        "Why, period by period", caption, {"": traces}, _periods(summary), {"hoverformat": "+.2f"}, layout=layout
    )


def all_models(summary: ForecastSummary) -> Figure:
    panel = summary.panel
    traces = [
        line(panel.label(key), summary.times, panel.forecasts[key], index)
        for index, key in enumerate(models_with_forecast(summary.run)[:_MOST_LINES])
    ]
    return Figure("Every model", "", {"": traces}, _periods(summary), _PRICES)


def _periods(summary: ForecastSummary) -> dict[str, Any]:
    return _axis(summary.panel.timestamps, summary.panel.frame.grid)


def _axis(times: pd.DatetimeIndex, grid: Grid, most_ticks: int = _MOST_TICKS) -> dict[str, Any]:
    """Ticks fall on midnights where there are several, and otherwise on round hours. A phone has room for few."""
    names = period_names(times, grid)
    minutes = np.asarray(times.hour * 60 + times.minute)
    midnights = np.flatnonzero(minutes == 0)
    if grid.is_intraday and len(midnights) < 2:
        candidates = (np.flatnonzero(minutes % step == 0) for step in _TICK_MINUTES)
        rows = next((rows for rows in candidates if len(rows) <= most_ticks), midnights)
        form = "%H:%M"
    else:
        rows = midnights if grid.is_intraday else np.arange(len(times))
        is_week = len(times) <= grid.week and grid.week > 1
        rows = rows[:: -(-len(rows) // (most_ticks if is_week else most_ticks - 1)) or 1]  # dates are wider
        form = "%b %Y" if grid.months else "%a" if is_week else "%d %b"
    ticks = {"tickvals": rows.tolist(), "ticktext": list(times[rows].strftime(form)), "tickangle": 0}
    return {"type": "category", "categoryarray": names, "range": [-0.5, len(names) - 0.5], **ticks}
