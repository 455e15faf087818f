"""The leaderboard of one panel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pricespec.errors import counted
from pricespec.graph.graph import ModelKey
from pricespec.models.base import CRITERIA
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.scaling import Scaler
from pricespec.scoring.coverage_tests import christoffersen, kupiec
from pricespec.scoring.metrics import METRICS, UndefinedError
from pricespec.scoring.panel import Panel

# With the 5% critical values of chi-squared on one and two degrees of freedom.
_TESTS = {"passes_Kupiec": (kupiec, 3.841), "passes_Christoffersen": (christoffersen, 5.991)}
_OF_SEVERAL_STEPS = ("battery", "blocks", "scenarios")


def score(panel: Panel, key: ModelKey, rows: Bools, metrics: Sequence[str], notes: list[str]) -> dict[str, Any]:
    """One model's metrics on some rows. An undefined one is NaN, and its reason goes into `notes`."""
    scores: dict[str, Any] = dict.fromkeys(metrics, np.nan)
    if key not in panel.working or not rows.any():
        return {"n": 0, **scores}
    scored = panel.scored(key, rows)
    for name in metrics:
        try:
            scores[name] = METRICS[name].compute(scored)
        except UndefinedError as reason:
            notes.append(f"{name} is undefined: {reason}")
    return {"n": int(rows.sum()), **scores}


def leaderboard(panel: Panel, metrics: Sequence[str], notes: list[str]) -> list[dict[str, Any]]:
    """A row for each model, best first by the first metric that is defined."""
    rows = []
    for (model, window), values in panel.forecasts.items():
        failed = len(np.unique(panel.origins[np.isnan(values)]))
        scores = score(panel, (model, window), panel.common, metrics, notes)
        counts = {"n": 0, "failed": failed, "estimated": panel.estimated[model, window]}
        rows.append({"model": model, "series": panel.series, "window": window} | counts | scores)
    notes += _caveats(panel, metrics)
    levels = panel.frame.quantiles

    def badness(row: dict[str, Any], name: str) -> float:
        is_coverage = name.startswith("coverage")
        value = abs(row[name] - 100 * (levels[-1] - levels[0])) if is_coverage else METRICS[name].badness(row[name])
        return math.inf if math.isnan(value) else value

    return sorted(rows, key=lambda row: [badness(row, name) for name in metrics])


def interval_scores(panel: Panel) -> list[dict[str, Any]]:
    """A row for each model and interval, with the percentage of steps at which each test accepts its coverage."""
    rows = []
    for model, window in panel.working if panel.common.any() else ():
        for inward in range(len(panel.frame.quantiles) // 2):
            band = panel.scored((model, window), panel.common).band(inward)
            rows.append(
                {"model": model, "series": panel.series, "window": window, "nominal": round(band.nominal, 9)}
                | {
                    "coverage": band.coverage(),
                    "width": float(np.mean(band.high - band.low)),
                    "Winkler": band.winkler(),
                }
                | {name: _share_below(band.statistics(test), critical) for name, (test, critical) in _TESTS.items()}
            )
    return rows


def block_scores(panel: Panel) -> list[dict[str, Any]]:
    """A row for each block and model. `n` counts the blocks that were scored whole."""
    kinds, rows = ["MAE", "coverage"] if len(panel.frame.quantiles) > 1 else ["MAE"], []
    for block in panel.blocks:
        count = len(panel.products.scored_deliveries(block, panel.common))
        for key in panel.forecasts:
            found = score(panel, key, panel.common, [f"{kind}_{block}" for kind in kinds], [])
            labels = {"model": key[0], "series": panel.series, "window": key[1], "block": block}
            rows.append(labels | {"n": found["n"] and count} | {kind: found[f"{kind}_{block}"] for kind in kinds})
    return rows


def _share_below(statistics: Floats, critical: float) -> float:
    return 100 * float(np.mean(statistics < critical)) if len(statistics) else np.nan


def step_scores(panel: Panel, metrics: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each model and step of the horizon."""
    steps, metrics = (
        panel.steps,
        [name for name in metrics if name not in CRITERIA and METRICS[name].needs not in _OF_SEVERAL_STEPS],
    )
    return [
        {"model": model, "series": panel.series, "window": window, "step": step}
        | score(panel, (model, window), panel.common & (steps == step), metrics, [])
        for model, window in panel.forecasts
        for step in np.unique(steps).tolist()
    ]


def error_correlations(panel: Panel) -> Floats:
    """Between the working models, over the periods that they share."""
    errors = np.column_stack([panel.scored(key, panel.common).error for key in panel.working])
    scaled = Scaler.standard(errors).forward(errors)
    return scaled.T @ scaled / len(scaled)


def _caveats(panel: Panel, metrics: Sequence[str]) -> list[str]:
    notes = []
    known = np.isfinite(panel.actual)
    if not known.all():
        notes.append(f"not scored for lack of a price: {counted(int((~known).sum()), 'period')}")
    if lost := int(known.sum() - panel.common.sum()):
        notes.append(f"left out of every model's score, because some model failed there: {counted(lost, 'period')}")
    sizes = np.abs(panel.actual[panel.common])
    if "MAPE" in metrics and sizes.size and 1e-9 <= sizes.min() < 0.01 * sizes.mean():
        notes.append(f"MAPE is inflated by prices as near zero as {sizes.min():g}; WAPE is the safer percentage")
    if sizes.size and panel.working and (tests := [name for name in metrics if f"passes_{name}" in _TESTS]):
        band = panel.scored(panel.working[0], panel.common).band()
        if 0 < (tested := len(band.statistics(kupiec))) < (steps := len(np.unique(band.steps))):
            notes.append(
                f"{' and '.join(tests)} tested only {tested} of {steps} steps; for the rest, {band.shortfall()}"
            )
    return notes
