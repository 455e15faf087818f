"""The Python interface. The command line is a thin layer over it."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pricespec.api.evaluation import evaluate
    from pricespec.api.fetching import fetch
    from pricespec.api.forecasting import forecast
    from pricespec.api.inspecting import inspect
    from pricespec.api.preparation import check
    from pricespec.api.selecting import select
    from pricespec.api.tracking import track
    from pricespec.results.stored import load_run

__all__ = ["check", "evaluate", "fetch", "forecast", "inspect", "load_run", "select", "track"]

_MODULES = {
    "check": "api.preparation",
    "evaluate": "api.evaluation",
    "fetch": "api.fetching",
    "forecast": "api.forecasting",
    "inspect": "api.inspecting",
    "load_run": "results.stored",
    "select": "api.selecting",
    "track": "api.tracking",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that no command waits for what only another needs.
    if name not in _MODULES:
        raise AttributeError(f"pricespec has no attribute {name!r}")
    return getattr(importlib.import_module(f"pricespec.{_MODULES[name]}"), name)
