"""The charts of a forecast. Their axes list the real delivery periods, so a day of 25 hours has 25 places."""

from typing import Any

import numpy as np
import pandas as pd

from pricespec.data.grid import Grid
from pricespec.report.briefing import Briefing, answering, band_name, period_names
from pricespec.report.html.figures import Figure, Trace, bars, colour, line, reference

_HORIZONS_BEFORE, _MOST_BEFORE = 3, 2_500
_MOST_BANDS, _MOST_TICKS, _MOST_LINES = 3, 4, 14
MOST_REASONS = 7  # as many as there are colours
_PAST_SHARE, _PAST_SHARE_OF_ONE = 0.36, 0.8
"""Of the fan chart's width. The period being forecast gets the most, unless it is a single point."""
_PRICES = {"hoverformat": ".2f"}


def fan_chart(brief: Briefing) -> Figure:
    panel, frame, times = brief.panel, brief.panel.frame, np.array(brief.times)
    past = brief.history(min(max(_HORIZONS_BEFORE * frame.horizon, frame.span(1, 12)), _MOST_BEFORE))
    before = pd.DatetimeIndex(past.index)
    traces = [reference("actual", np.array(period_names(before, frame.grid)), past.to_numpy()) | {"xaxis": "x2"}]
    traces += _bands(brief)
    dot = {"mode": "markers", "marker": {"size": 9}} if len(times) == 1 else {}
    if np.isfinite(panel.actual).any():
        traces.append(reference("actual", times, panel.actual) | {"showlegend": False} | dot)
    traces.append(line("forecast", times, brief.values, 0, line={"color": colour(0), "width": 2.6}) | dot)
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


def _bands(brief: Briefing) -> list[Trace]:
    levels, times, traces = brief.panel.frame.quantiles, np.array(brief.times), []
    quantiles, pairs = brief.panel.quantiles[brief.key], len(levels) // 2
    if len(levels) == 1:
        return [line(f"q{levels[0]:g}", times, quantiles[0], 5, mode="lines" if len(times) > 1 else "markers")]
    for depth, inward in enumerate(np.linspace(0, pairs - 1, min(pairs, _MOST_BANDS)).astype(int)):
        name, low, high = band_name(levels[inward], levels[-1 - inward]), quantiles[inward], quantiles[-1 - inward]
        edge: dict[str, Any] = {"mode": "lines", "line": {"width": 0}, "legendgroup": name}
        fill = {"fill": "tonexty", "fillcolor": f"{colour(0)}{0x24 + 0x20 * depth:x}"}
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


def probabilities(brief: Briefing) -> Figure:
    times = np.array(brief.times)
    traces = [
        line(event.name, times, event.probabilities, index + 1, fill="tozeroy", fillcolor=colour(index + 1) + "22")
        for index, event in enumerate(brief.events)
    ]
    y = {"range": [-0.02, 1.02], "tickformat": ".0%", "hoverformat": ".0%"}
    caption = "The chance of each event in each period."
    return Figure("Probabilities", caption, {"": traces}, _periods(brief), y, layout={"showlegend": True})


def battery(brief: Briefing) -> Figure:
    times, plan = np.array(brief.times), brief.schedule
    stored = reference("stored", times, plan["stored"].to_numpy(), "dot")
    traces = [
        bars("charge", times, plan["charge"].to_numpy(), 2),
        bars("discharge", times, plan["discharge"].to_numpy(), 1),
    ]
    caption = "Power in MW, and what is stored at the end of each period in MWh."
    y = {"hoverformat": ".2f", "rangemode": "tozero"}
    return Figure("Battery", caption, {"": [*traces, stored]}, _periods(brief), y, layout={"barmode": "overlay"})


def effects(brief: Briefing) -> Figure:
    times, rows = np.array(brief.times), brief.reasons[:MOST_REASONS]
    traces = [
        bars(name, times, np.array(each), index) for index, (name, each) in enumerate(rows[["input", "effects"]].values)
    ]
    layout = {"barmode": "relative", "showlegend": True}
    caption = "How far each input moves the price in each period."
    return Figure(
        "Why, period by period", caption, {"": traces}, _periods(brief), {"hoverformat": "+.2f"}, layout=layout
    )


def all_models(brief: Briefing) -> Figure:
    panel, times = brief.panel, np.array(brief.times)
    traces = [
        line(panel.label(key), times, panel.forecasts[key], index)
        for index, key in enumerate(answering(brief.run)[:_MOST_LINES])
    ]
    return Figure("Every model", "", {"": traces}, _periods(brief), _PRICES)


def _periods(brief: Briefing) -> dict[str, Any]:
    return _axis(brief.panel.timestamps, brief.panel.frame.grid)


def _axis(times: pd.DatetimeIndex, grid: Grid, most_ticks: int = _MOST_TICKS) -> dict[str, Any]:
    """Ticks fall on midnights where there are several, and otherwise on round hours. A phone has room for few."""
    names, minutes = period_names(times, grid), np.asarray(times.hour * 60 + times.minute)
    midnights = np.flatnonzero(minutes == 0)
    if grid.is_intraday and len(midnights) < 2:
        steps = (np.flatnonzero(minutes % step == 0) for step in (1, 15, 60, 180, 360, 720))
        rows, form = next((each for each in steps if len(each) <= most_ticks), midnights), "%H:%M"
    else:
        rows = midnights if grid.is_intraday else np.arange(len(times))
        is_week = len(times) <= grid.week and grid.week > 1
        rows = rows[:: -(-len(rows) // (most_ticks if is_week else most_ticks - 1)) or 1]  # dates are wider
        form = "%b %Y" if grid.months else "%a" if is_week else "%d %b"
    ticks = {"tickvals": rows.tolist(), "ticktext": list(times[rows].strftime(form)), "tickangle": 0}
    return {"type": "category", "categoryarray": np.array(names), "range": [-0.5, len(names) - 0.5], **ticks}
