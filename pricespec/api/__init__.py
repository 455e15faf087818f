"""The Python interface. The command line is a thin layer over it."""

from pricespec.api.evaluation import evaluate
from pricespec.api.forecasting import forecast
from pricespec.api.inspecting import inspect
from pricespec.api.preparation import check
from pricespec.api.selecting import select
from pricespec.report.runs import load_run

__all__ = ["check", "evaluate", "forecast", "inspect", "load_run", "select"]
