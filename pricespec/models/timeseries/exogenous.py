"""Regressors for models that need an unbroken series."""

from collections.abc import Sequence

import numpy as np

from pricespec.models.variables.availability import fix_lags
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.sample import draw_sample, forecast_sample
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, carried_forward


def series_with_inputs(variables: Sequence[Variable], view: View, window: int, at_least: int) -> tuple[Floats, Floats]:
    """The target and its inputs, from the first period that has them all. Later gaps hold estimates."""
    series = view.series(window, at_least)
    resolved = _resolved(variables, view)
    start = view.origin - len(series)
    inputs = carried_forward(draw_sample(resolved, view, start, view.origin).inputs)
    measured = carried_forward(draw_sample(resolved, view.measured, start, view.origin).inputs)
    usable, since_measured = _complete_rows(inputs), _complete_rows(measured)
    # Estimates from before a column's first value are used only if there is too little history without them.
    if since_measured >= max(at_least, view.frame.least_history(usable)):
        usable = since_measured
    view.require(usable, at_least)
    return series[-usable:], inputs[-usable:]


def future_inputs(variables: Sequence[Variable], view: View) -> Floats:
    """steps x columns: the inputs for the periods being forecast."""
    return forecast_sample(_resolved(variables, view), view, view.origin, view.origin + view.steps).inputs


def _resolved(variables: Sequence[Variable], view: View) -> list[Variable]:
    return [fix_lags(variable, view.frame, view.steps) for variable in variables]


def _complete_rows(inputs: Floats) -> int:
    return int(np.isfinite(inputs).all(axis=1).sum())
