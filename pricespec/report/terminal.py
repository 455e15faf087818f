"""`eval` in the terminal."""

from collections.abc import Sequence

import pandas as pd
from rich.console import Console

from pricespec.errors import counted
from pricespec.report.console import Rows, print_table, rows_of, say
from pricespec.report.wording import series_title
from pricespec.results.base import Result, SeriesRun
from pricespec.results.evaluation import Evaluation
from pricespec.results.tables import days_covered
from pricespec.scoring.comparisons import ModelComparison
from pricespec.scoring.expectations import Verdict
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import block_scores

MOST_LISTED_SERIES = 12

SUMMARY_CAPTION = "Over the series on which every model was scored; rMAE is the geometric mean."


def significance_note(panel: Panel, metric: str, scores: pd.DataFrame) -> str:
    """What the leaderboard's stars mean, or why it has none."""
    comparison = ModelComparison(panel, metric)
    if scores["tied_with_best"].isna().all():
        return f"The test is too short to tell the models apart: {comparison.shortfall()}."
    if comparison.tests(metric):
        return "* cannot be told from the best: in the 95% model confidence set."
    return f"* in the 95% model confidence set for {comparison.loss} loss. Differences in {metric} are not tested."


def model_columns(table: pd.DataFrame) -> list[str]:
    """The columns that tell a table's models apart."""
    return ["model", "window"] if table["window"].nunique() > 1 else ["model"]


def score_rows(scores: pd.DataFrame, metrics: Sequence[str]) -> Rows:
    names = model_columns(scores)
    counts = ["n", "failed", "estimated"] if scores["estimated"].any() else ["n", "failed"]
    return rows_of(scores[[*names, *metrics, *counts]], len(names))


def leaderboard_rows(scores: pd.DataFrame, metrics: Sequence[str]) -> Rows:
    """The scores, with a star on each model that cannot be told from the best."""
    table = score_rows(scores, metrics)
    for row, is_tied in zip(table.rows, scores["tied_with_best"], strict=True):
        if is_tied is True and len(scores) > 1:
            row[0] = f"{row[0]} *"
    return table


def block_title(panel: Panel) -> str:
    levels = panel.frame.quantiles
    band = f"; coverage is of its own {100 * (levels[-1] - levels[0]):.4g}% interval" if len(levels) > 1 else ""
    return f"Each block's mean price, day by day{band}."


def block_rows(panel: Panel) -> Rows:
    """Block by block, the best model first."""
    table = pd.DataFrame(block_scores(panel))
    places = {name: place for place, name in enumerate(panel.blocks)}
    table = table.assign(place=table["block"].map(places)).sort_values(["place", "MAE"])
    names = ["block", *model_columns(table)]
    return rows_of(table[[*names, *(name for name in ("MAE", "coverage", "n") if name in table)]], len(names))


def summary_rows(result: Evaluation) -> Rows:
    names = model_columns(result.summary)
    table = result.summary if "window" in names else result.summary.drop(columns="window")
    return rows_of(table.rename(columns=lambda name: name.replace("_", " ")), len(names))


def describe_run(result: Result, run: SeriesRun) -> str:
    frame = run.panel.frame
    name = series_title(run.panel.series, result.study.data.is_simulated)
    first, last = days_covered(run.panel)
    origins = counted(len(run.record.origins), "origin")
    return f"{name}, {first} to {last}: {origins}, each {frame.grid.duration(frame.horizon)} ahead"


def print_evaluation(console: Console, result: Evaluation, steps: bool, correlations: bool) -> None:
    for run in result.runs if len(result.runs) <= MOST_LISTED_SERIES else ():
        say(console, describe_run(result, run) + "\n", "bold")
        scores = result.scores[result.scores["series"] == run.panel.series]
        print_table(console, *leaderboard_rows(scores, result.metrics), best=0)
        if len(run.panel.working) > 1:
            say(console, f"{significance_note(run.panel, result.metrics[0], scores)}\n", "dim")
        if run.panel.blocks:
            say(console, f"{block_title(run.panel)}\n", "bold")
            print_table(console, *block_rows(run.panel))
    if len(result.summary):
        say(console, f"{SUMMARY_CAPTION}\n", "bold")
        print_table(console, *summary_rows(result), best=0)
        if len(result.runs) > MOST_LISTED_SERIES:
            say(console, "`--out DIR` or `--json` gives the scores of each series.", "dim")
    if steps:
        _print_steps(console, result)
    if correlations:
        _print_correlations(console, result)
    print_verdicts(console, result.expectations)


def print_verdicts(console: Console, verdicts: list[Verdict], only_failed: bool = False) -> None:
    are_several = len({(verdict["series"], verdict["window"]) for verdict in verdicts}) > 1
    for verdict in verdicts:
        where = f" [{verdict['series']}, window {verdict['window']}]" if are_several else ""
        line = f"{verdict['expect']}: {verdict['figures']}{where}"
        if not verdict["holds"]:
            say(console, f"FAILED  {line} ({verdict['place']})", "bold red")
        elif not only_failed:
            say(console, f"holds   {line}", "green")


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
