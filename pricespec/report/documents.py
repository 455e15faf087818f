"""Results as JSON."""

from __future__ import annotations

import datetime
import json
import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:  # a command loads only its own kind of result
    from pricespec.analysis.selection import Selection
    from pricespec.results.base import Result
    from pricespec.results.difference import Difference
    from pricespec.results.evaluation import Evaluation
    from pricespec.results.forecast import Forecast
    from pricespec.results.inspection import Inspection
    from pricespec.results.tracking import Tracking

Document = dict[str, Any]
"""What `to_json` writes. Its values may be tables, arrays and dates."""


def to_json(document: object) -> str:
    """Strict JSON: an undefined figure is null."""
    return json.dumps(_plain(document), indent=2, allow_nan=False)


def evaluation_document(result: Evaluation, steps: bool = False, correlations: bool = False) -> Document:
    document = {"scores": result.scores, "expectations": result.expectations, **outcome_fields(result)}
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


def forecast_document(result: Forecast) -> Document:
    details = [
        {"model": model, "series": run.panel.series, "window": window, **record.details[-1]}
        for run in result.runs
        for (model, window), record in run.record.models.items()
    ]
    settings = result.study.settings
    asked = {"blocks": settings.blocks, "scenarios": settings.scenarios, "schedule": settings.battery}
    products = {name: getattr(result, name) for name, setting in asked.items() if setting}
    products |= {"reasons": result.reasons} if len(result.reasons.columns) else {}
    return {
        "forecasts": result.forecasts,
        **products,
        "what_if": result.what_if,
        "details": details,
        **outcome_fields(result),
    }


def outcome_fields(result: Result) -> Document:
    """How a run went, which every command that runs models reports."""
    return {
        name: getattr(result, name) for name in ("warnings", "failures", "estimates", "rejected", "work", "timings")
    }


def tracking_document(result: Tracking) -> Document:
    names = ("scores", "against_backtest", "expectations", "periods", "counts", "skipped", "warnings")
    return {name: getattr(result, name) for name in names}


def difference_document(difference: Difference) -> Document:
    return vars(difference) | {"changes": [asdict(change) for change in difference.changes]}


def selection_document(selections: list[Selection]) -> Document:
    warnings = dict.fromkeys(warning for selection in selections for warning in selection.warnings)
    return {"selections": [vars(selection) for selection in selections], "warnings": list(warnings)}


def inspection_document(inspection: Inspection) -> Document:
    """Without the long series, which only charts need."""
    document: Document = {name: value for name, value in inspection.items() if name not in {"times", "prices"}}
    if parts := inspection["decomposition"]:
        document["decomposition"] = {
            "strength": parts["strength"],
            "seasonal": parts["seasonal"][: inspection["season"]],
        }
    return document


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
