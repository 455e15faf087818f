"""The `report.html` of a backtest."""

import io
from typing import Any

import numpy as np
import pandas as pd
from rich.console import Console

from pricespec.errors import counted
from pricespec.graph.graph import ModelKey
from pricespec.graph.quantiles import forecast_of
from pricespec.models.baselines.naive import Naive
from pricespec.models.combiners.conformal import Conformal
from pricespec.report.console import cell_text, rows_of
from pricespec.report.explanation import explanation, print_graph
from pricespec.report.html.comparison_figures import (
    calibration,
    combiner_weights,
    cumulative_loss,
    matrices,
    reliability_diagrams,
)
from pricespec.report.html.error_figures import ErrorFigures
from pricespec.report.html.figures import PageSection, PageTable
from pricespec.report.html.page import render_page
from pricespec.report.html.series_figures import SeriesOverview
from pricespec.report.terminal import (
    SUMMARY_CAPTION,
    block_rows,
    block_title,
    describe_run,
    leaderboard_rows,
    significance_note,
    summary_rows,
)
from pricespec.report.wording import spec_as_run
from pricespec.results.base import SeriesRun
from pricespec.results.evaluation import Evaluation
from pricespec.scoring.comparisons import ModelComparison
from pricespec.scoring.metrics import METRICS
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import interval_scores

_MOST_DRAWN = 14
_MOST_SCORES = 2000
_FEW_VERDICTS = 5  # more are folded away
_MOST_VERDICTS = 200
_MOST_WARNINGS = 200
_MOST_RIVALS = 3
_MOST_PARAMETER_VALUES = 48
_GRAPH_WIDTH = 130  # characters
_SAME_SCORE = 1e-9  # a smaller relative difference is rounding error


def evaluation_page(result: Evaluation) -> str:
    overview = SeriesOverview(result) if result.study.data.count > 1 else None
    run = overview.opened[0] if overview and overview.opened else result.runs[0]
    panel = run.panel
    scores = result.scores[result.scores["series"] == run.panel.series]
    ranked = [key for key in zip(scores["model"], scores["window"], strict=True) if key in panel.working]
    keys = ranked[:_MOST_DRAWN] if panel.common.any() else []
    subtitle = describe_run(result, run) + "."
    subtitle += f" The figures show the best {_MOST_DRAWN} models." if len(ranked) > _MOST_DRAWN else ""
    leaderboard = _leaderboard(result, run, scores)
    verdicts = _expectations(result)
    if overview and overview.opened:
        subtitle = f"The last sections look closely at the worst series, {subtitle}"
        sections = [PageSection("Leaderboard", tables=[*_summaries(result), *verdicts]), *overview.sections()]
        sections.append(PageSection(f"The worst: {panel.series}", tables=[leaderboard]))
    else:
        sections = [PageSection("Leaderboard", tables=[leaderboard, *verdicts])]
    if keys:
        errors = ErrorFigures(panel, keys)
        comparison = ModelComparison(panel, result.metrics[0])
        pairwise = matrices(comparison, keys) if len(keys) > 1 else []
        blocks = [PageTable("Scores by block", block_title(panel), *block_rows(panel))] if panel.blocks else []
        sections += [
            PageSection("Forecasts", [errors.forecasts()]),
            PageSection("Errors", errors.breakdowns(), [errors.worst_days()]),
            PageSection("Comparison", [cumulative_loss(comparison, keys, _baseline(result, ranked)), *pairwise]),
            PageSection("Uncertainty", calibration(panel, keys), _intervals(panel)),
            PageSection("Blocks", tables=blocks),
            PageSection("Events", reliability_diagrams(panel, keys)),
        ]
    sections += [_models(result, run), _provenance(result)]
    title = f"pricespec: {result.study.data.count:,} series" if overview else f"pricespec: {panel.series}"
    return render_page(title, _answer(result, run, scores, keys), subtitle, sections, "evaluation.html")


def _answer(result: Evaluation, run: SeriesRun, scores: pd.DataFrame, keys: list[ModelKey]) -> str:
    """The headline: which model is best, and whether its lead is significant."""
    if not keys:
        return "No model could be scored; the reasons are under Spec and data."
    if len(result.summary):
        top = result.summary.iloc[0]
        wins = _wins(run.panel.label((top["model"], top["window"])))
        return (
            f"{wins} over {top['series']:,} series, with a mean rMAE of {top['rMAE']:.3f} "
            f"and {counted(int(top['wins']), 'win')}."
        )
    panel, best = run.panel, scores.iloc[0]
    metric = next((name for name in result.metrics if np.isfinite(best[name])), result.metrics[0])
    score = f"{metric} {cell_text(float(best[metric]))}"
    if len(keys) == 1:
        return f"{panel.label(keys[0])} scores {score}."
    second = f"{cell_text(float(scores.iloc[1][metric]))} for {panel.label(keys[1])}"
    if np.isclose(best[metric], scores.iloc[1][metric], rtol=_SAME_SCORE, atol=0):
        return f"{panel.label(keys[0])} and {panel.label(keys[1])} are level, with {score}."
    lead = f"{_wins(panel.label(keys[0]))}, with {score} against {second}"
    if not ModelComparison(panel, result.metrics[0]).tests(metric):
        return f"{lead}; a lead in {metric} is not tested, and may be chance."
    if scores["tied_with_best"].isna().all():
        return f"{lead}, but the test is too short to tell whether that lead is real."
    tied = [panel.label((row.model, row.window)) for row in scores[1:].itertuples() if row.tied_with_best is True]
    rivals = ", ".join(tied[:_MOST_RIVALS]) + (
        f" and {len(tied) - _MOST_RIVALS} more" if len(tied) > _MOST_RIVALS else ""
    )
    return f"{lead}, but it cannot be told from {rivals}." if tied else f"{lead}, and its lead is significant."


def _wins(name: str) -> str:
    return f"{name} ranks first" if "best" in name.casefold() else f"{name} is best"


def _leaderboard(result: Evaluation, run: SeriesRun, scores: pd.DataFrame) -> PageTable:
    has_note = len(run.panel.working) > 1 and len(result.runs) == 1
    caption = significance_note(run.panel, result.metrics[0], scores) if has_note else ""
    caption += "".join(f" {name}: {METRICS[name].summary}." for name in result.metrics)
    return PageTable("", caption.strip(), *leaderboard_rows(scores, result.metrics))


def _summaries(result: Evaluation) -> list[PageTable]:
    shown = result.scores[:_MOST_SCORES][["series", "model", "window", *result.metrics, "n", "failed"]]
    beyond = f"The first {_MOST_SCORES:,} rows; scores.csv has them all." if len(result.scores) > len(shown) else ""
    scores = PageTable("Every score", beyond, *rows_of(shown, 3), is_folded=True)
    return [PageTable("", SUMMARY_CAPTION, *summary_rows(result)), scores] if len(result.summary) else [scores]


def _expectations(result: Evaluation) -> list[PageTable]:
    """Of several series, the failures come first."""
    is_several = result.study.data.count > 1
    verdicts = sorted(result.expectations, key=lambda verdict: is_several and verdict["holds"])
    headers = ["expectation", *["series"] * is_several, "verdict", "figures"]
    rows = []
    for verdict in verdicts[:_MOST_VERDICTS]:
        series = [verdict["series"]] if is_several else []
        rows.append((verdict["expect"], *series, "holds" if verdict["holds"] else "FAILED", verdict["figures"]))
    beyond = f"The first {_MOST_VERDICTS}; run.json has them all." if len(verdicts) > len(rows) else ""
    title = f"Expectations: {sum(not verdict['holds'] for verdict in verdicts):,} of {len(verdicts):,} failed"
    is_long = is_several and len(rows) > _FEW_VERDICTS
    return (
        [PageTable(title if is_long else "Expectations", beyond, headers, rows, len(headers), is_long)] if rows else []
    )


def _intervals(panel: Panel) -> list[PageTable]:
    table = pd.DataFrame(interval_scores(panel))
    if table.empty:
        return []
    table = table.drop(columns=[name for name in ("series", "window") if table[name].nunique() == 1])
    caption = (
        "The last two columns are the percentage of the horizon's steps at which each test accepts the interval; "
        "n/a where the test period is too short."
    )
    return [PageTable("Intervals", caption, *rows_of(table.rename(columns=lambda name: name.replace("_", " ")), 1))]


def _baseline(result: Evaluation, ranked: list[ModelKey]) -> ModelKey | None:
    """The spec's first naive model that was scored."""
    for entry in result.study.graph.entries:
        node = forecast_of(entry.node)
        node = node.members[0] if isinstance(node.model, Conformal) else node
        if isinstance(node.model, Naive) and entry.key in ranked:
            return entry.key
    return None


def _models(result: Evaluation, run: SeriesRun) -> PageSection:
    console = Console(file=io.StringIO(), width=_GRAPH_WIDTH, markup=False, emoji=False, highlight=False, record=True)
    print_graph(console, explanation(result.study))
    tables = []
    for key, record in run.record.models.items():
        rows = [(part, name, _parameter(value)) for part, details in record.parts for name, value in details.items()]
        if rows:
            title = f"Fitted parameters of {run.panel.label(key)}, at the last origin"
            tables.append(PageTable(title, "", ["term", "parameter", "value"], rows, text_columns=3, is_folded=True))
    return PageSection("Models", combiner_weights(run), tables, {"The model graph": console.export_text()})


def _parameter(value: Any) -> str:
    if not isinstance(value, np.ndarray):
        return value if isinstance(value, str) else f"{value:.5g}"
    if value.size > _MOST_PARAMETER_VALUES:
        return f"{' x '.join(map(str, value.shape))} values; `details` in the Python result has them"
    return "; ".join(", ".join(f"{item:.4g}" for item in row) for row in value.reshape(-1, value.shape[-1]))


def _provenance(result: Evaluation) -> PageSection:
    study, market = result.study, result.study.markets[0]
    grid = market.grid
    read = (
        f"Read {len(market.prices):,} prices, one every {grid.duration(1)}, from {grid.label(market.first)} to "
        f"{grid.label(market.stop - 1)}, on the clock of {grid.timezone or 'the file'}."
    )
    texts = {
        "What was done to the data, and other warnings": "\n".join([read, *result.warnings[:_MOST_WARNINGS]]),
        "The spec": spec_as_run(study.spec),
    }
    known = explanation(study)["known"]
    return PageSection(
        "Spec and data", tables=[PageTable("", "", ["column", "is assumed known"], list(known.items()), 2)], texts=texts
    )
