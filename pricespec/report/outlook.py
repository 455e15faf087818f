"""`forecast` in the terminal: the figures, each model's curve with its band, and the cheapest and dearest hours."""

import numpy as np
from rich.console import Console

from pricespec.errors import listed
from pricespec.graph.graph import ModelKey
from pricespec.models.base import CRITERIA
from pricespec.report.console import figure, print_table, say
from pricespec.report.results import Forecast, SeriesRun
from pricespec.report.terminal import describe_run
from pricespec.scoring.metrics import metric_named
from pricespec.scoring.panel import Panel

_HEIGHT, _WIDTH, _MARGIN = 8, 48, 10
_MOST_CURVES, _MOST_SERIES = 6, 4


def print_forecast(console: Console, result: Forecast) -> None:
    if len(result.runs) > _MOST_SERIES:
        _print_summary(console, result)
        return
    criteria = [name for name in CRITERIA if name in map(metric_named, result.study.spec.settings.metrics)]
    for run in result.runs:
        panel = run.panel
        if not (keys := _answering(run)):
            continue
        say(console, describe_run(result, run) + "\n", "bold")
        for key in keys:
            for columns in run.digest.records[key].estimated.values():
                say(console, f"{panel.label(key)} rests on ESTIMATED values of {listed(columns)}", "bold yellow")
        _print_figures(console, panel, keys)
        for key in keys if len(panel.actual) > 2 else ():
            say(console, _extremes(run, key), "bold")
            for line in _curve(panel, key, console.options.ascii_only) if len(keys) <= _MOST_CURVES else ():
                say(console, line)
        fits = [(panel.label(key), *map(panel.criteria[key].get, criteria)) for key in keys if panel.criteria[key]]
        if criteria and fits:
            print_table(console, ["model", *criteria], fits)


def _answering(run: SeriesRun) -> list[ModelKey]:
    return [key for key, record in run.digest.records.items() if not record.errors]


def _print_summary(console: Console, result: Forecast) -> None:
    rows = [
        (
            run.panel.series,
            run.panel.label(key),
            *(float(each(run.panel.forecasts[key])) for each in (np.mean, np.min, np.max)),
        )
        for run in result.runs
        for key in _answering(run)
    ]
    print_table(console, ["series", "model", "mean", "min", "max"], rows, labels=2)
    say(console, "`--out DIR` or `--json` gives every period.")


def _print_figures(console: Console, panel: Panel, keys: list[ModelKey]) -> None:
    levels = panel.frame.quantiles
    headers, columns = (
        ["delivery"],
        [panel.timestamps.strftime("%Y-%m-%d %H:%M%z" if panel.frame.grid.is_intraday else "%Y-%m-%d")],
    )
    for key in keys:
        headers.append(panel.label(key))
        columns.append([f"{value:.2f}" for value in panel.forecasts[key]])
        if len(levels) > 1:
            headers[-1] += f" [q{levels[0]:g}, q{levels[-1]:g}]"
            bands = zip(columns[-1], panel.quantiles[key][0], panel.quantiles[key][-1], strict=True)
            columns[-1] = [f"{point} [{low:6.2f}, {high:6.2f}]" for point, low, high in bands]
    print_table(console, headers, list(zip(*columns, strict=True)))


def _times(panel: Panel) -> list[str]:
    grid = panel.frame.grid
    return list(
        panel.timestamps.strftime(
            "%Y-%m-%d" if grid.day == 1 else "%H:%M" if panel.frame.horizon <= grid.day else "%a %H:%M"
        )
    )


def _extremes(run: SeriesRun, key: ModelKey) -> str:
    values, times = run.panel.forecasts[key], _times(run.panel)
    cheapest, dearest = (f"{times[at]} at {figure(values[at])}" for at in (values.argmin(), values.argmax()))
    member = run.digest.records[key].details[-1].get("answered_by")
    return (
        f"{run.panel.label(key)}{f' (answered by {member})' if member else ''}: cheapest {cheapest}, dearest {dearest}"
    )


def _curve(panel: Panel, key: ModelKey, is_ascii: bool) -> list[str]:
    point, shade = "*:" if is_ascii else "●░"
    values = panel.forecasts[key]
    width = _WIDTH // len(values) * len(values) or _WIDTH
    columns = np.arange(width) * len(values) // width
    lines = np.vstack([values, panel.quantiles[key]])
    lowest, highest = lines.min(), lines.max()
    heights = np.round((lines[:, columns] - lowest) / (highest - lowest or 1) * (_HEIGHT - 1))
    rows = []
    for height in reversed(range(_HEIGHT)):
        inside = (heights.min(axis=0) <= height) & (height <= heights.max(axis=0))
        label = {0: figure(lowest), _HEIGHT - 1: figure(highest)}.get(height, "")
        rows.append(
            f"{label:>{_MARGIN - 2}} |" + "".join(np.where(heights[0] == height, point, np.where(inside, shade, " ")))
        )
    times = _times(panel)
    return [*rows, " " * _MARGIN + times[0] + times[-1].rjust(width - len(times[0])), ""]
