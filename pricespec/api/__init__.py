"""The Python interface. The command line is a thin layer over it."""

from pricespec.api.evaluation import evaluate
from pricespec.api.forecasting import forecast
from pricespec.api.inspecting import inspect
from pricespec.api.preparation import check
from pricespec.api.selecting import select

__all__ = ["check", "evaluate", "forecast", "inspect", "select"]
