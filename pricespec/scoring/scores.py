"""The tables of scores: the leaderboard, scores by interval, block and step, and the summary over series."""

import math
from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from pricespec.errors import counted
from pricespec.graph.graph import ModelKey
from pricespec.models.base import CRITERIA
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.scaling import Scaler
from pricespec.scoring.intervals import christoffersen, kupiec
from pricespec.scoring.metrics import METRICS, ZERO_PRICE, UndefinedError
from pricespec.scoring.panel import Panel

ScoreRow = dict[str, Any]
"""A row of a table whose columns depend on the spec: labels such as `model`, counts, and a float for each metric."""

# The 5% critical values of chi-squared, on one and two degrees of freedom.
_KUPIEC_CRITICAL = 3.841
_CHRISTOFFERSEN_CRITICAL = 5.991
_NEAR_ZERO_SHARE = 0.01  # of the mean absolute price; by judgement, a smaller price draws a warning about MAPE
_LEAST_RMAE = 1e-12  # a perfect forecast must not take the logarithm of zero
_NEEDS_SEVERAL_STEPS = ("battery", "blocks", "scenarios")


class IntervalScore(TypedDict):
    """One model's interval between two quantiles. `nominal` and `coverage` are percentages."""

    model: str
    series: str
    window: str
    nominal: float
    coverage: float
    width: float
    Winkler: float
    passes_Kupiec: float
    passes_Christoffersen: float
    """The percentage of the steps at which each test accepts the coverage."""


def score(panel: Panel, key: ModelKey, rows: Bools, metrics: Sequence[str], notes: list[str]) -> ScoreRow:
    """One model's metrics on some rows. An undefined one is NaN, and its reason goes into `notes`."""
    scores: ScoreRow = dict.fromkeys(metrics, np.nan)
    if key not in panel.working or not rows.any():
        return {"n": 0, **scores}
    scored = panel.scored(key, rows)
    for name in metrics:
        try:
            scores[name] = METRICS[name].compute(scored)
        except UndefinedError as reason:
            notes.append(f"{name} is undefined: {reason}")
    return {"n": int(rows.sum()), **scores}


def leaderboard(panel: Panel, metrics: Sequence[str], notes: list[str]) -> list[ScoreRow]:
    """A row for each model, best first by the first metric that is defined."""
    rows = []
    for (model, window), values in panel.forecasts.items():
        failed = len(np.unique(panel.origins[np.isnan(values)]))
        scores = score(panel, (model, window), panel.common, metrics, notes)
        counts = {"n": 0, "failed": failed, "estimated": panel.estimated[model, window]}
        rows.append({"model": model, "series": panel.series, "window": window} | counts | scores)
    notes += _caveats(panel, metrics)
    levels = panel.frame.quantiles

    def badness(row: ScoreRow, name: str) -> float:
        is_coverage = name.startswith("coverage")
        value = abs(row[name] - 100 * (levels[-1] - levels[0])) if is_coverage else METRICS[name].badness(row[name])
        return math.inf if math.isnan(value) else value

    return sorted(rows, key=lambda row: [badness(row, name) for name in metrics])


def interval_scores(panel: Panel) -> list[IntervalScore]:
    """A row for each model and interval."""
    rows = []
    for model, window in panel.working if panel.common.any() else ():
        for inward in range(len(panel.frame.quantiles) // 2):
            band = panel.scored((model, window), panel.common).band(inward)
            rows.append(
                IntervalScore(
                    model=model,
                    series=panel.series,
                    window=window,
                    nominal=round(band.nominal, 9),
                    coverage=band.coverage(),
                    width=float(np.mean(band.high - band.low)),
                    Winkler=band.winkler(),
                    passes_Kupiec=_percentage_below(band.statistics(kupiec), _KUPIEC_CRITICAL),
                    passes_Christoffersen=_percentage_below(band.statistics(christoffersen), _CHRISTOFFERSEN_CRITICAL),
                )
            )
    return rows


def block_scores(panel: Panel) -> list[ScoreRow]:
    """A row for each block and model. `n` counts the blocks that were scored whole."""
    kinds = ["MAE", "coverage"] if len(panel.frame.quantiles) > 1 else ["MAE"]
    rows = []
    for block in panel.blocks:
        count = len(panel.products.scored_deliveries(block, panel.common))
        for model, window in panel.forecasts:
            scores = score(panel, (model, window), panel.common, [f"{kind}_{block}" for kind in kinds], [])
            labels = {"model": model, "series": panel.series, "window": window, "block": block}
            figures = {kind: scores[f"{kind}_{block}"] for kind in kinds}
            rows.append(labels | {"n": count if scores["n"] else 0} | figures)
    return rows


def step_scores(panel: Panel, metrics: Sequence[str]) -> list[ScoreRow]:
    """A row for each model and step of the horizon."""
    steps = panel.steps
    metrics = [name for name in metrics if name not in CRITERIA and METRICS[name].needs not in _NEEDS_SEVERAL_STEPS]
    return [
        {"model": model, "series": panel.series, "window": window, "step": step}
        | score(panel, (model, window), panel.common & (steps == step), metrics, [])
        for model, window in panel.forecasts
        for step in np.unique(steps).tolist()
    ]


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each model over many series, in figures that do not depend on a series' price level.

    `scores` are in rank order within each series. Only series on which every model was scored count.
    """
    complete = scores[scores.groupby("series")["n"].transform("min") > 0]
    complete = complete.assign(
        rank=complete.groupby("series").cumcount() + 1, log=np.log(complete["rMAE"].clip(lower=_LEAST_RMAE))
    )
    keys = ["model", "window"]
    groups = complete.groupby(keys, sort=False)
    summary = pd.DataFrame(
        {
            "rMAE": np.exp(groups["log"].mean()),  # the geometric mean
            "worst_rMAE": groups["rMAE"].max(),
            "mean_rank": groups["rank"].mean(),
            "wins": groups["rank"].agg(lambda ranks: int((ranks == 1).sum())),
            "series": groups.size(),
        }
    )
    return summary.reset_index().sort_values(["rMAE", *keys], ignore_index=True)


def error_correlations(panel: Panel) -> Floats:
    """The correlation matrix of the working models' errors, over the periods that they share."""
    errors = np.column_stack([panel.scored(key, panel.common).error for key in panel.working])
    scaled = Scaler.standard(errors).forward(errors)
    return scaled.T @ scaled / len(scaled)


def _percentage_below(statistics: Floats, critical: float) -> float:
    return 100 * float(np.mean(statistics < critical)) if len(statistics) else np.nan


def _caveats(panel: Panel, metrics: Sequence[str]) -> list[str]:
    notes = []
    known = np.isfinite(panel.actual)
    if not known.all():
        notes.append(f"not scored for lack of a price: {counted(int((~known).sum()), 'period')}")
    if lost := int(known.sum() - panel.common.sum()):
        notes.append(f"left out of every model's score, because some model failed there: {counted(lost, 'period')}")
    sizes = np.abs(panel.actual[panel.common])
    if "MAPE" in metrics and sizes.size and ZERO_PRICE <= sizes.min() < _NEAR_ZERO_SHARE * sizes.mean():
        notes.append(f"MAPE is inflated by prices as near zero as {sizes.min():g}; WAPE is the safer percentage")
    tests = [name for name in metrics if name in {"Kupiec", "Christoffersen"}]
    if tests and sizes.size and panel.working:
        band = panel.scored(panel.working[0], panel.common).band()
        tested, steps = len(band.statistics(kupiec)), len(np.unique(band.steps))
        if 0 < tested < steps:
            notes.append(
                f"{' and '.join(tests)} tested only {tested} of {steps} steps; for the rest, {band.shortfall()}"
            )
    return notes
