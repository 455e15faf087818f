"""`eval` in the terminal."""

from collections.abc import Sequence

import pandas as pd
from rich.console import Console

from pricespec.errors import counted
from pricespec.report.console import print_table, say
from pricespec.report.results import Evaluation, Result, SeriesRun
from pricespec.scoring.comparisons import Contest
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import block_scores

_MOST_LISTED_SERIES = 12

SUMMARY = "Over the series on which every model was scored; rMAE is the geometric mean."


def standing_note(panel: Panel, metric: str, scores: pd.DataFrame) -> str:
    """What the leaderboard's stars mean, or why it has none."""
    contest = Contest(panel, metric)
    if scores["tied_with_best"].isna().all():
        return f"The test is too short to tell the models apart: {contest.shortfall()}."
    if contest.tests(metric):
        return "* cannot be told from the best: in the 95% model confidence set."
    return f"* in the 95% model confidence set for {contest.loss} loss. Differences in {metric} are not tested."


def leaderboard_rows(scores: pd.DataFrame, metrics: Sequence[str]) -> tuple[list[str], list[list[object]], int]:
    """The headers, the rows, and how many of the columns are labels."""
    labels = ["model", "window"] if scores["window"].nunique() > 1 else ["model"]
    headers = [*labels, *metrics, "n", "failed", *["estimated"] * bool(scores["estimated"].any())]
    rows = scores[headers].astype(object).to_numpy().tolist()
    for row, is_tied in zip(rows, scores["tied_with_best"], strict=True):
        row[0] += " *" if is_tied is True and len(rows) > 1 else ""
    return headers, rows, len(labels)


def block_title(panel: Panel) -> str:
    levels = panel.frame.quantiles
    band = f"; coverage is of its own {100 * (levels[-1] - levels[0]):.4g}% interval" if len(levels) > 1 else ""
    return f"Each block's mean price, day by day{band}."


def block_rows(panel: Panel) -> tuple[list[str], list[list[object]], int]:
    """As `leaderboard_rows`; block by block, best first."""
    table, places = pd.DataFrame(block_scores(panel)), {name: place for place, name in enumerate(panel.blocks)}
    labels = ["block", "model", "window"] if table["window"].nunique() > 1 else ["block", "model"]
    headers = [*labels, *(name for name in ("MAE", "coverage", "n") if name in table)]
    table = table.assign(place=table["block"].map(places)).sort_values(["place", "MAE"])
    return headers, table[headers].astype(object).to_numpy().tolist(), len(labels)


def summary_rows(result: Evaluation) -> tuple[list[str], list[list[object]], int]:
    several_windows = result.summary["window"].nunique() > 1
    table = result.summary if several_windows else result.summary.drop(columns="window")
    return [name.replace("_", " ") for name in table], table.astype(object).to_numpy().tolist(), 1 + several_windows


def describe_run(result: Result, run: SeriesRun) -> str:
    panel, grid = run.panel, run.panel.frame.grid
    first, last = (grid.label(int(position))[:10] for position in (panel.positions.min(), panel.positions.max()))
    origins = counted(len(run.record.origins), "origin")
    name = f"{panel.series} (simulated)" if result.study.data.is_simulated else panel.series
    return f"{name}, {first} to {last}: {origins}, each {grid.duration(panel.frame.horizon)} ahead"


def print_evaluation(console: Console, result: Evaluation, steps: bool = False, correlations: bool = False) -> None:
    for run in result.runs if len(result.runs) <= _MOST_LISTED_SERIES else ():
        say(console, describe_run(result, run) + "\n", "bold")
        scores = result.scores[result.scores["series"] == run.panel.series]
        print_table(console, *leaderboard_rows(scores, result.metrics), best=0)
        if len(run.panel.working) > 1:
            say(console, f"{standing_note(run.panel, result.metrics[0], scores)}\n", "dim")
        if run.panel.blocks:
            say(console, f"{block_title(run.panel)}\n", "bold")
            print_table(console, *block_rows(run.panel))
    if len(result.summary):
        say(console, f"{SUMMARY}\n", "bold")
        print_table(console, *summary_rows(result), best=0)
        if len(result.runs) > _MOST_LISTED_SERIES:
            say(console, "`--out DIR` or `--json` gives the scores of each series.", "dim")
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
