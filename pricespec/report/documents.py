"""Results as JSON."""

import datetime
import json
import math
from typing import Any

import numpy as np
import pandas as pd

from pricespec.report.results import Evaluation, Forecast


def to_json(document: Any) -> str:
    """Strict JSON: an undefined figure is null."""
    return json.dumps(_plain(document), indent=2, allow_nan=False)


def evaluation_document(result: Evaluation) -> dict[str, Any]:
    return {
        "scores": result.scores,
        "warnings": result.warnings,
        "failures": result.failures,
        "expectations": result.expectations,
    }


def forecast_document(result: Forecast) -> dict[str, Any]:
    return {"forecasts": result.forecasts, "warnings": result.warnings, "failures": result.failures}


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
