"""`eval` and `forecast` in the terminal."""

from rich.console import Console

from pricespec.errors import counted
from pricespec.models.base import CRITERIA
from pricespec.report.console import print_table, say
from pricespec.report.results import Evaluation, Forecast, SeriesRun
from pricespec.scoring.metrics import metric_named


def describe_run(run: SeriesRun) -> str:
    panel, grid = run.panel, run.panel.frame.grid
    first, last = (grid.label(int(position))[:10] for position in (panel.positions.min(), panel.positions.max()))
    origins = counted(len(run.digest.origins), "origin")
    return f"{panel.series}, {first} to {last}: {origins}, each {grid.duration(panel.frame.horizon)} ahead"


def print_evaluation(console: Console, result: Evaluation, steps: bool = False, correlations: bool = False) -> None:
    for run in result.runs:
        say(console, describe_run(run) + "\n", "bold")
        scores = result.scores[result.scores["series"] == run.panel.series]
        labels = ["model", "window"] if scores["window"].nunique() > 1 else ["model"]
        columns = [*labels, *result.metrics, "n", "failed"]
        print_table(console, columns, scores[columns].astype(object).to_numpy().tolist(), len(labels), best=0)
    if steps:
        _print_steps(console, result)
    if correlations:
        _print_correlations(console, result)
    several = len({(verdict["series"], verdict["window"]) for verdict in result.expectations}) > 1
    for verdict in result.expectations:
        where = f" [{verdict['series']}, window {verdict['window']}]" if several else ""
        line = f"{verdict['expect']}: {verdict['figures']}{where}"
        if verdict["holds"]:
            say(console, f"holds   {line}", "green")
        else:
            say(console, f"FAILED  {line} ({verdict['place']})", "bold red")


def _print_steps(console: Console, result: Evaluation) -> None:
    metric = next((name for name in result.metrics if name in result.steps), "n")
    for run in result.runs:
        say(console, f"{run.panel.series}: {metric} by step of the horizon\n", "bold")
        scores = result.steps[result.steps["series"] == run.panel.series]
        table = scores.pivot(index="step", columns=["model", "window"], values=metric)
        print_table(console, ["step", *map(run.panel.label, table.columns)], list(table.itertuples()))


def _print_correlations(console: Console, result: Evaluation) -> None:
    for run in result.runs:
        say(console, f"{run.panel.series}: correlations of the errors\n", "bold")
        table = result.correlations(run.panel.series)
        print_table(console, ["model", *table.columns], list(table.itertuples()))


def print_forecast(console: Console, result: Forecast) -> None:
    for run in result.runs:
        panel = run.panel
        keys = [key for key in panel.forecasts if not run.digest.errors[key]]
        if not keys:
            continue
        say(console, describe_run(run) + "\n", "bold")
        times = panel.timestamps.strftime("%Y-%m-%d %H:%M%z" if panel.frame.grid.is_intraday else "%Y-%m-%d")
        rows = list(zip(times, *(panel.forecasts[key].tolist() for key in keys), strict=True))
        print_table(console, ["delivery", *(panel.label(key) for key in keys)], rows)
        asked = [name for name in CRITERIA if name in map(metric_named, result.study.spec.settings.metrics)]
        fits = [
            (panel.label(key), *(panel.criteria[key][name] for name in asked)) for key in keys if panel.criteria[key]
        ]
        if asked and fits:
            print_table(console, ["model", *asked], fits)
