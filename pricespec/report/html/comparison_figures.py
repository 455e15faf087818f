"""The figures that set models against each other, and quantiles and probabilities against what happened."""

import numpy as np

from pricespec.graph.graph import ModelKey
from pricespec.report.html.figures import (
    BLUE_ORANGE,
    DATES,
    NAMES,
    NAMES_DOWNWARDS,
    Figure,
    line,
    matrix,
    milliseconds,
    reference,
)
from pricespec.results.base import SeriesRun
from pricespec.scoring.comparisons import ModelComparison
from pricespec.scoring.events import reliability
from pricespec.scoring.metrics import UndefinedError
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import error_correlations
from pricespec.scoring.significance import FEWEST_FOR_A_PAIR, diebold_mariano

_MOST_IN_A_DIAGRAM = 7  # models
_BLUE_IF_SIGNIFICANT = [[0, "#0072B2"], [0.05, "#56B4E9"], [0.0501, "#EEF1F4"], [1, "#EEF1F4"]]


def cumulative_loss(comparison: ModelComparison, keys: list[ModelKey], baseline: ModelKey | None) -> Figure:
    """Against a naive model of the spec, or else against the weekly naive."""
    panel = comparison.panel
    baseline_forecasts = panel.forecasts[baseline] if baseline else panel.naive
    known = panel.common & np.isfinite(baseline_forecasts)
    days, day = np.unique(panel.positions[known] // panel.frame.grid.day, return_inverse=True)
    base = np.abs(baseline_forecasts - panel.actual)[known]
    times = milliseconds(panel.frame.grid.wall(days * panel.frame.grid.day))
    traces = []
    for index, key in enumerate(keys):
        excess = np.abs(panel.forecasts[key] - panel.actual)[known] - base
        traces.append(line(panel.label(key), times, np.cumsum(np.bincount(day, excess) / np.bincount(day)), index))
    name = panel.label(baseline) if baseline else "the weekly naive"
    caption = f"The running sum of each day's MAE less that of {name}. A falling line is gaining."
    return Figure("Cumulative loss against the baseline", caption, {"": traces}, DATES, "excess loss", is_wide=True)


def matrices(comparison: ModelComparison, keys: list[ModelKey]) -> list[Figure]:
    """The significance and the error correlation of each pair of models."""
    panel = comparison.panel
    names = [panel.label(key) for key in keys]
    p_values = np.full((len(keys), len(keys)), np.nan)
    for row, column in zip(*np.triu_indices(len(keys), 1), strict=True):
        differences = comparison.losses[keys[row]] - comparison.losses[keys[column]]
        p_values[row, column] = p_values[column, row] = diebold_mariano(differences, comparison.overlap)
    order = [panel.working.index(key) for key in keys]
    caption = f"Diebold-Mariano p-values on daily {comparison.loss} loss. Blue pairs differ at the 5% level."
    if np.isnan(p_values).all():
        caption = f"The test is too short for Diebold-Mariano: {comparison.shortfall(FEWEST_FOR_A_PAIR)}."
    significance = matrix(names, p_values, colorscale=_BLUE_IF_SIGNIFICANT, zmin=0, zmax=1)
    correlations = error_correlations(panel)[np.ix_(order, order)]
    likeness = matrix(names, correlations, colorscale=BLUE_ORANGE, zmin=-1, zmax=1)
    advice = "Models whose errors differ combine best."
    return [
        Figure("Significance", caption, {"": [significance]}, NAMES, NAMES_DOWNWARDS),
        Figure("Error correlations", advice, {"": [likeness]}, NAMES, NAMES_DOWNWARDS),
    ]


def calibration(panel: Panel, keys: list[ModelKey]) -> list[Figure]:
    if not panel.frame.quantiles:
        return []
    levels = 100 * np.array(panel.frame.quantiles)
    scored = [panel.scored(key, panel.common) for key in keys]
    below = [
        line(panel.label(key), levels, 100 * (sample.actual <= sample.quantiles).mean(axis=1), index)
        for index, (key, sample) in enumerate(zip(keys, scored, strict=True))
    ]
    ideal = reference("ideal", [0, 100], [0, 100], "dot")
    caption = "How often the price fell below each quantile."
    figures = [Figure("Calibration", caption, {"": [ideal, *below]}, "level, %", "observed, %")]
    if len(levels) > 1:
        steps, step = np.unique(scored[0].steps, return_inverse=True)
        traces = [reference("ideal", steps, np.full(len(steps), levels[-1] - levels[0]), "dot")]
        for index, (key, sample) in enumerate(zip(keys, scored, strict=True)):
            coverage = 100 * np.bincount(step, ~sample.band().outside) / np.bincount(step)
            traces.append(line(panel.label(key), steps, coverage, index))
        figures.append(
            Figure("Coverage by step", "Of the widest interval.", {"": traces}, "step of the horizon", "coverage, %")
        )
    return figures


def reliability_diagrams(panel: Panel, keys: list[ModelKey]) -> list[Figure]:
    return list(filter(None, (_reliability(panel, keys[:_MOST_IN_A_DIAGRAM], name) for name in panel.events)))


def _reliability(panel: Panel, keys: list[ModelKey], name: str) -> Figure | None:
    try:
        outcomes = [panel.products.outcomes(key, panel.common, name) for key in keys]
    except UndefinedError:
        return None
    traces = [reference("ideal", [0, 100], [0, 100], "dot")]
    for index, (key, (probability, _, happened)) in enumerate(zip(keys, outcomes, strict=True)):
        stated, observed, counts = reliability(probability, happened)
        marker = {"size": (4 + 3 * np.log10(counts)).round(1).tolist()}
        hover = [f"{count:,} periods" for count in counts]
        traces.append(line(panel.label(key), 100 * stated, 100 * observed, index, marker=marker, hovertext=hover))
    happened = outcomes[0][2]
    caption = (
        f"{panel.events[name]} held in {happened.sum():,} of {len(happened):,} periods. "
        "Below the diagonal, a model gave it too high a probability. Larger dots stand for more periods."
    )
    return Figure(f"Reliability of {name}", caption, {"": traces}, "probability, %", "observed, %")


def combiner_weights(run: SeriesRun) -> list[Figure]:
    times = milliseconds(run.panel.frame.grid.wall(np.array(run.record.origins)))
    views = {
        f"{number}. {node.label}": [
            line(member.label, times, weights[:, index], index) for index, member in enumerate(node.members)
        ]
        for number, (node, weights) in enumerate(run.record.weights.items(), 1)
    }
    caption = "Averaged over the steps of each origin." + (
        f" Of {next(iter(run.record.weights)).label}." if len(views) == 1 else ""
    )
    return [Figure("Combiner weights over time", caption, views, DATES, "weight", is_wide=True)] if views else []
