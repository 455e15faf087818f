"""Regressors for models that need an unbroken series."""

from collections.abc import Sequence

import numpy as np

from pricespec.models.variables.availability import pin
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.sample import draw_sample, forecast_sample
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, carried_forward


def series_with_inputs(variables: Sequence[Variable], view: View, window: int, at_least: int) -> tuple[Floats, Floats]:
    """The target and its inputs, from the first period that has them all. Later gaps hold estimates."""
    series = view.series(window, at_least)
    inputs, measured = (
        carried_forward(draw_sample(_pinned(variables, view), each, view.origin - len(series), view.origin).inputs)
        for each in (view, view.measured)
    )
    usable, since_measured = (int(np.isfinite(each).all(axis=1).sum()) for each in (inputs, measured))
    usable = since_measured if since_measured >= max(at_least, view.frame.least_history(usable)) else usable
    view.require(usable, at_least)
    return series[-usable:], inputs[-usable:]


def future_inputs(variables: Sequence[Variable], view: View) -> Floats:
    return forecast_sample(_pinned(variables, view), view, view.origin, view.origin + view.steps).inputs


def _pinned(variables: Sequence[Variable], view: View) -> list[Variable]:
    return [pin(variable, view.frame, view.steps) for variable in variables]
