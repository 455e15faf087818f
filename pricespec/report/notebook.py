"""Results as a notebook shows them."""

import html
from typing import Any

import pandas as pd

from pricespec.report.html.figures import colour, history_length, label, line, reference
from pricespec.report.wording import series_title
from pricespec.results.study import Study
from pricespec.scoring.panel import Panel

_MOST_ROWS = 30
_MOST_WARNINGS = 10


def table_html(table: pd.DataFrame, warnings: list[str]) -> str:
    notes = [f"<li>{html.escape(warning)}</li>" for warning in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        notes.append(f"<li>and {len(warnings) - _MOST_WARNINGS:,} more in <code>warnings</code></li>")
    shown = table.to_html(index=False, max_rows=_MOST_ROWS, float_format="{:.3f}".format, na_rep="", border=0)
    return shown + (f"<ul>{''.join(notes)}</ul>" if notes else "")


def forecast_figure(study: Study, panel: Panel) -> Any:
    """A Plotly figure of each model's latest forecast of every period, with its outer band, beside the prices."""
    from plotly import graph_objects

    frame = panel.frame
    prices = study.market(panel.series).prices
    (since,) = frame.grid.starts(panel.origins[:1] - history_length(frame, frame.steps))
    history = prices[since : panel.timestamps.max()]
    rows = panel.freshest()
    times = panel.timestamps[rows].tz_localize(None)
    traces = [reference("actual", history.index.tz_localize(None), history.to_numpy())]
    for index, (key, values) in enumerate(panel.forecasts.items()):
        group = {"legendgroup": str(index)}
        if len(frame.quantiles) > 1:
            edge = {"x": times, "mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"} | group
            red, green, blue = bytes.fromhex(colour(index)[1:])
            low, high = panel.quantiles[key][[0, -1]][:, rows]
            traces += [
                edge | {"y": low},
                edge | {"y": high, "fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},0.15)"},
            ]
        traces.append(line(panel.label(key), times, values[rows], index, **group))
    title = series_title(panel.series, study.data.is_simulated)
    layout = {"title": label(title), "template": "simple_white", "hovermode": "x unified", "yaxis": {"title": "price"}}
    return graph_objects.Figure(traces, layout)
