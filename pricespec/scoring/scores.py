"""The leaderboard of one panel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pricespec.errors import counted
from pricespec.models.base import CRITERIA
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.scaling import Scaler
from pricespec.scoring.metrics import METRICS, UndefinedError
from pricespec.scoring.panel import ModelKey, Panel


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
        rows.append({"model": model, "series": panel.series, "window": window, "n": 0, "failed": failed} | scores)
    notes += _caveats(panel, metrics)
    return sorted(
        rows,
        key=lambda row: [np.nan_to_num(METRICS[name].badness(row[name]), nan=np.inf) for name in metrics],
    )


def step_scores(panel: Panel, metrics: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each model and step of the horizon."""
    steps, metrics = panel.steps, [name for name in metrics if name not in CRITERIA]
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
    return notes
