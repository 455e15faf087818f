"""`eval` and `forecast` in the terminal."""

from rich.console import Console

from pricespec.errors import counted
from pricespec.report.console import print_table, say
from pricespec.report.results import Evaluation, Forecast, SeriesRun
from pricespec.scoring.panel import ModelKey, Panel


def model_label(key: ModelKey, panel: Panel) -> str:
    return f"{key[0]} ({key[1]})" if len({window for _, window in panel.forecasts}) > 1 else key[0]


def describe_run(run: SeriesRun) -> str:
    panel, grid = run.panel, run.panel.frame.grid
    first, last = (grid.label(int(position))[:10] for position in (panel.positions.min(), panel.positions.max()))
    origins = counted(len(run.digest.origins), "origin")
    return f"{panel.series}, {first} to {last}: {origins}, each {grid.duration(panel.frame.horizon)} ahead"


def print_evaluation(console: Console, result: Evaluation) -> None:
    for run in result.runs:
        say(console, describe_run(run) + "\n", "bold")
        scores = result.scores[result.scores["series"] == run.panel.series]
        labels = ["model", "window"] if scores["window"].nunique() > 1 else ["model"]
        columns = [*labels, *result.metrics, "n", "failed"]
        print_table(console, columns, scores[columns].astype(object).to_numpy().tolist(), len(labels), best=0)
    several = len({(verdict["series"], verdict["window"]) for verdict in result.expectations}) > 1
    for verdict in result.expectations:
        where = f" [{verdict['series']}, window {verdict['window']}]" if several else ""
        line = f"{verdict['expect']}: {verdict['figures']}{where}"
        if verdict["holds"]:
            say(console, f"holds   {line}", "green")
        else:
            say(console, f"FAILED  {line} ({verdict['place']})", "bold red")


def print_forecast(console: Console, result: Forecast) -> None:
    for run in result.runs:
        panel = run.panel
        keys = [key for key in panel.forecasts if not run.digest.errors[key]]
        if not keys:
            continue
        say(console, describe_run(run) + "\n", "bold")
        times = panel.timestamps.strftime("%Y-%m-%d %H:%M%z" if panel.frame.grid.is_intraday else "%Y-%m-%d")
        rows = list(zip(times, *(panel.forecasts[key].tolist() for key in keys), strict=True))
        print_table(console, ["delivery", *(model_label(key, panel) for key in keys)], rows)
