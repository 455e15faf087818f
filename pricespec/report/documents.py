"""Results as JSON."""

import datetime
import json
import math
from typing import Any

import numpy as np
import pandas as pd

from pricespec.report.results import Evaluation, Forecast, Result


def to_json(document: Any) -> str:
    """Strict JSON: an undefined figure is null."""
    return json.dumps(_plain(document), indent=2, allow_nan=False)


def evaluation_document(result: Evaluation, steps: bool = False, correlations: bool = False) -> dict[str, Any]:
    document = {"scores": result.scores, "expectations": result.expectations, **_common(result)}
    if result.study.data.count == 1:
        document |= {"comparisons": result.comparisons, "intervals": result.intervals}
    else:
        document["summary"] = result.summary
    if result.study.settings.blocks:
        document["blocks"] = result.block_scores
    if steps:
        document["steps"] = result.steps
    if correlations:
        series = [run.panel.series for run in result.runs]
        document["correlations"] = {name: result.correlations(name).to_dict() for name in series}
    return document


def forecast_document(result: Forecast) -> dict[str, Any]:
    details = [
        {"model": model, "series": run.panel.series, "window": window, **record.details[-1]}
        for run in result.runs
        for (model, window), record in run.record.models.items()
    ]
    settings = result.study.settings
    asked = {"blocks": settings.blocks, "scenarios": settings.scenarios, "schedule": settings.battery}
    products = {name: getattr(result, name) for name, setting in asked.items() if setting}
    products |= {"reasons": result.reasons} if len(result.reasons.columns) else {}
    return {"forecasts": result.forecasts, **products, "what_if": result.what_if, "details": details, **_common(result)}


def _common(result: Result) -> dict[str, Any]:
    return {
        name: getattr(result, name) for name in ("warnings", "failures", "estimates", "rejected", "work", "timings")
    }


def inspection_document(found: dict[str, Any]) -> dict[str, Any]:
    """Without the long series, which only figures need."""
    parts = found["decomposition"]
    brief = parts and {"strength": parts["strength"], "seasonal": parts["seasonal"][: found["season"]]}
    return {name: value for name, value in found.items() if name not in {"times", "prices"}} | {"decomposition": brief}


def _plain(value: Any) -> Any:
    match value:
        case pd.DataFrame():
            return _plain(value.to_dict("records"))
        case np.ndarray() | np.generic():
            return _plain(value.tolist())
        case dict():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case datetime.date():
            return value.isoformat()
        case float() if not math.isfinite(value):
            return None
    return value
