"""`forecast` in the terminal: one table, the first model's curve, and a few lines on its products."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from rich.console import Console

from pricespec.models.base import CRITERIA
from pricespec.numerics import arrays
from pricespec.report.alerts import assumptions
from pricespec.report.console import cell_text, print_table, say
from pricespec.report.forecast_summary import ForecastSummary, models_with_forecast
from pricespec.report.terminal import describe_run
from pricespec.report.wording import price, quantity, signed
from pricespec.results.base import SeriesRun
from pricespec.results.forecast import Forecast
from pricespec.scoring.metrics import metric_named

# The curve, in characters.
_HEIGHT = 8
_WIDTH = 48
_MARGIN = 10

_MOST_SERIES = 4  # with more, each gets one line
_MOST_BLOCKS = 8
_MOST_SPANS = 4  # of charging, and of discharging
_MOST_REASONS = 5


def print_forecast(console: Console, result: Forecast) -> None:
    runs = [run for run in result.runs if models_with_forecast(run)]
    if not runs:
        return
    is_few = len(result.runs) <= _MOST_SERIES
    for run in runs if is_few else ():
        say(console, describe_run(result, run), "bold")
    for alert in assumptions(result):
        say(console, f"{alert.kind.upper()}: {alert.text}", "bold yellow")
    say(console)
    if not is_few:
        _print_means(console, runs)
        return
    _print_periods(console, runs)
    for run in runs:
        summary = ForecastSummary(result, run, models_with_forecast(run)[0])
        name = f"{run.panel.series}, {summary.model}" if len(runs) > 1 else summary.model
        say(console, f"{name}: {summary.extremes or price(summary.values[0])}", "bold")
        for line in _curve(summary, console.options.ascii_only) if run is runs[0] and len(summary.values) > 2 else ():
            say(console, line)
        for topic, lines in _topics(summary).items():
            for index, line in enumerate(lines):
                say(console, f"{'' if index else topic:<{_MARGIN}}{line}")
        if run is not runs[-1]:
            say(console)


def _print_means(console: Console, runs: list[SeriesRun]) -> None:
    rows = []
    for run in runs:
        for key in models_with_forecast(run):
            values = run.panel.forecasts[key]
            rows.append((run.panel.series, run.panel.label(key), values.mean(), values.min(), values.max()))
    print_table(console, ["series", "model", "mean", "min", "max"], rows, text_columns=2)
    say(console, "`--out DIR` or `--json` gives every period.")


def _print_periods(console: Console, runs: list[SeriesRun]) -> None:
    frame = runs[0].panel.frame
    headers, columns = [], []
    for panel, key in ((run.panel, key) for run in runs for key in models_with_forecast(run)):
        header = f"{panel.series}: {panel.label(key)}" if len(runs) > 1 else panel.label(key)
        cells = [price(value) for value in panel.forecasts[key]]
        if len(frame.quantiles) > 1:
            header += f" [q{frame.quantiles[0]:g}, q{frame.quantiles[-1]:g}]"
            bands = zip(cells, panel.quantiles[key][0], panel.quantiles[key][-1], strict=True)
            cells = [f"{point} [{low:6.2f}, {high:6.2f}]" for point, low, high in bands]
        headers.append(header)
        columns.append(pd.Series(cells, panel.timestamps))
    table = pd.concat(columns, axis=1, sort=True).fillna("")
    table.index = pd.DatetimeIndex(table.index).strftime("%Y-%m-%d %H:%M%z" if frame.grid.is_intraday else "%Y-%m-%d")
    print_table(console, ["delivery", *headers], list(table.itertuples()))


def _curve(summary: ForecastSummary, is_ascii: bool) -> list[str]:
    point, shade = "*:" if is_ascii else "●░"
    width = _WIDTH // len(summary.values) * len(summary.values) or _WIDTH
    # Where periods outnumber columns, each column shows the mean of its periods.
    firsts = np.arange(width) * len(summary.values) // width
    lines = np.add.reduceat(np.vstack([summary.values, summary.panel.quantiles[summary.key]]), firsts, axis=1)
    lines /= np.diff(firsts, append=len(summary.values)).clip(1)
    lowest, highest = lines.min(), lines.max()
    heights = np.round((lines - lowest) / (highest - lowest or 1) * (_HEIGHT - 1))
    rows = []
    for height in reversed(range(_HEIGHT)):
        inside = (heights.min(axis=0) <= height) & (height <= heights.max(axis=0))
        label = {0: cell_text(lowest), _HEIGHT - 1: cell_text(highest)}.get(height, "")
        rows.append(
            f"{label:>{_MARGIN - 2}} |" + "".join(np.where(heights[0] == height, point, np.where(inside, shade, " ")))
        )
    first, last = summary.times[0], summary.times[-1]
    return [*rows, " " * _MARGIN + first + f" {last}".rjust(width - len(first)), ""]


def _topics(summary: ForecastSummary) -> dict[str, Iterable[str]]:
    events = summary.panel.events.items()
    return {
        "blocks": _blocks(summary),
        "events": [f"{name} ({event}): {' '.join(summary.likeliest(name))}" for name, event in events],
        "battery": _battery(summary),
        "why": _reasons(summary),
        "fit": _criteria(summary),
    }


def _blocks(summary: ForecastSummary) -> Iterator[str]:
    for day, block, forecast, band in summary.blocks[:_MOST_BLOCKS].itertuples(index=False):
        name = block if summary.is_one_day else f"{day} {block}"
        yield f"{name} {price(forecast)}" + (f" ({summary.band} {band})" if band else "")
    if len(summary.blocks) > _MOST_BLOCKS:
        yield f"and {len(summary.blocks) - _MOST_BLOCKS:,} more, which `--out DIR` writes"


def _battery(summary: ForecastSummary) -> Iterator[str]:
    if summary.schedule.empty:
        return
    yield f"earns {summary.earnings:,.0f} at these prices: {summary.trades}"
    for side in ("charge", "discharge"):
        spans = [
            (summary.times[first], summary.times[stop - 1])
            for first, stop in arrays.runs(summary.schedule[side].to_numpy() > 0)
        ]
        if named := [first if first == last else f"{first} through {last}" for first, last in spans[:_MOST_SPANS]]:
            yield f"{side}s {', '.join(named)}" + " and later" * (len(spans) > _MOST_SPANS)


def _reasons(summary: ForecastSummary) -> Iterator[str]:
    for row in summary.reasons[:_MOST_REASONS].to_dict("records"):
        values = f" at {quantity(row['value'])}, usually {quantity(row['usual'])}" if quantity(row["value"]) else ""
        yield f"{signed(row['effect']):>7}  {row['input']}{values}"
    if len(summary.reasons) > _MOST_REASONS:
        yield f"and {len(summary.reasons) - _MOST_REASONS:,} more, which `--out DIR` writes"


def _criteria(summary: ForecastSummary) -> Iterator[str]:
    asked = [name for name in CRITERIA if name in map(metric_named, summary.result.study.spec.settings.metrics)]
    for key in models_with_forecast(summary.run):
        criteria = [
            f"{name} {cell_text(value)}" for name, value in summary.panel.criteria[key].items() if name in asked
        ]
        if criteria:
            yield f"{summary.panel.label(key)}: {', '.join(criteria)}"
