"""`forecast` in the terminal: one table, the leading model's curve, and a few lines of what a desk trades."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from rich.console import Console

from pricespec.models.base import CRITERIA
from pricespec.numerics import arrays
from pricespec.report.alerts import assumptions
from pricespec.report.briefing import Briefing, answering, price, quantity, signed
from pricespec.report.console import figure, print_table, say
from pricespec.report.results import Forecast, SeriesRun
from pricespec.report.terminal import describe_run
from pricespec.scoring.metrics import metric_named

_HEIGHT, _WIDTH, _MARGIN = 8, 48, 10
_MOST_SERIES, _MOST_BLOCKS, _MOST_SPANS, _MOST_REASONS = 4, 8, 4, 5


def print_forecast(console: Console, result: Forecast) -> None:
    if not (runs := [run for run in result.runs if answering(run)]):
        return
    is_few = len(result.runs) <= _MOST_SERIES
    for run in runs if is_few else ():
        say(console, describe_run(result, run), "bold")
    for alert in assumptions(result):
        say(console, f"{alert.kind.upper()}: {alert.text}", "bold yellow")
    say(console)
    if not is_few:
        _print_summary(console, runs)
        return
    _print_periods(console, runs)
    for run in runs:
        lead = Briefing(result, run, answering(run)[0])
        name = f"{run.panel.series}, {lead.model}" if len(runs) > 1 else lead.model
        say(console, f"{name}: {lead.extremes or price(lead.values[0])}", "bold")
        for line in _curve(lead, console.options.ascii_only) if run is runs[0] and len(lead.values) > 2 else ():
            say(console, line)
        for topic, lines in _topics(lead).items():
            for index, line in enumerate(lines):
                say(console, f"{'' if index else topic:<{_MARGIN}}{line}")
        if run is not runs[-1]:
            say(console)


def _print_summary(console: Console, runs: list[SeriesRun]) -> None:
    rows = [
        (
            run.panel.series,
            run.panel.label(key),
            *(float(each(run.panel.forecasts[key])) for each in (np.mean, np.min, np.max)),
        )
        for run in runs
        for key in answering(run)
    ]
    print_table(console, ["series", "model", "mean", "min", "max"], rows, labels=2)
    say(console, "`--out DIR` or `--json` gives every period.")


def _print_periods(console: Console, runs: list[SeriesRun]) -> None:
    headers, columns, frame = [], [], runs[0].panel.frame
    for panel, key in ((run.panel, key) for run in runs for key in answering(run)):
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


def _curve(lead: Briefing, is_ascii: bool) -> list[str]:
    point, shade = "*:" if is_ascii else "●░"
    width = _WIDTH // len(lead.values) * len(lead.values) or _WIDTH
    # Where periods outnumber columns, each column is the mean of its own.
    firsts = np.arange(width) * len(lead.values) // width
    lines = np.add.reduceat(np.vstack([lead.values, lead.panel.quantiles[lead.key]]), firsts, axis=1)
    lines /= np.diff(firsts, append=len(lead.values)).clip(1)
    lowest, highest = lines.min(), lines.max()
    heights = np.round((lines - lowest) / (highest - lowest or 1) * (_HEIGHT - 1))
    rows = []
    for height in reversed(range(_HEIGHT)):
        inside = (heights.min(axis=0) <= height) & (height <= heights.max(axis=0))
        label = {0: figure(lowest), _HEIGHT - 1: figure(highest)}.get(height, "")
        rows.append(
            f"{label:>{_MARGIN - 2}} |" + "".join(np.where(heights[0] == height, point, np.where(inside, shade, " ")))
        )
    first, last = lead.times[0], lead.times[-1]
    return [*rows, " " * _MARGIN + first + f" {last}".rjust(width - len(first)), ""]


def _topics(lead: Briefing) -> dict[str, Iterator[str] | list[str]]:
    return {
        "blocks": _blocks(lead),
        "events": [f"{each.name} ({each.condition}): {' '.join(lead.likeliest(each))}" for each in lead.events],
        "battery": _battery(lead),
        "why": _reasons(lead),
        "fit": _criteria(lead),
    }


def _blocks(lead: Briefing) -> Iterator[str]:
    for day, block, forecast, band in lead.blocks[:_MOST_BLOCKS].itertuples(index=False):
        yield f"{day} " * (not lead.is_one_day) + f"{block} {price(forecast)}" + f" ({lead.band} {band})" * bool(band)
    if len(lead.blocks) > _MOST_BLOCKS:
        yield f"and {len(lead.blocks) - _MOST_BLOCKS:,} more, which `--out DIR` writes"


def _battery(lead: Briefing) -> Iterator[str]:
    if lead.schedule.empty:
        return
    yield f"earns {lead.earnings:,.0f} at these prices: {lead.trades}"
    for side in ("charge", "discharge"):
        spans = [
            (lead.times[first], lead.times[stop - 1]) for first, stop in arrays.runs(lead.schedule[side].to_numpy() > 0)
        ]
        if named := [first if first == last else f"{first} through {last}" for first, last in spans[:_MOST_SPANS]]:
            yield f"{side}s {', '.join(named)}" + " and later" * (len(spans) > _MOST_SPANS)


def _reasons(lead: Briefing) -> Iterator[str]:
    for row in lead.reasons[:_MOST_REASONS].to_dict("records"):
        values = f" at {quantity(row['value'])}, usually {quantity(row['usual'])}" if quantity(row["value"]) else ""
        yield f"{signed(row['effect']):>7}  {row['input']}{values}"
    if len(lead.reasons) > _MOST_REASONS:
        yield f"and {len(lead.reasons) - _MOST_REASONS:,} more, which `--out DIR` writes"


def _criteria(lead: Briefing) -> Iterator[str]:
    asked = [name for name in CRITERIA if name in map(metric_named, lead.result.study.spec.settings.metrics)]
    for key in answering(lead.run):
        if found := [f"{name} {figure(value)}" for name, value in lead.panel.criteria[key].items() if name in asked]:
            yield f"{lead.panel.label(key)}: {', '.join(found)}"
