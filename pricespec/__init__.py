"""Electricity price forecasting as version-controlled text."""

from typing import TYPE_CHECKING, Any

from pricespec import api
from pricespec.errors import DataError, ModelError, PricespecError, SpecError
from pricespec.version import __version__

if TYPE_CHECKING:
    from pricespec.api import check, evaluate, fetch, forecast, inspect, load_run, select, track

__all__ = [
    "DataError",
    "ModelError",
    "PricespecError",
    "SpecError",
    "__version__",
    "check",
    "evaluate",
    "fetch",
    "forecast",
    "inspect",
    "load_run",
    "select",
    "track",
]


def __getattr__(name: str) -> Any:
    return getattr(api, name)
