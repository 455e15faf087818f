from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from pricespec.language.orders import Arguments, letters_joined, numbers_named
from pricespec.language.tree import Argument, Number
from pricespec.models.base import Details
from pricespec.models.parameters import Order, Variables
from pricespec.models.timeseries.distribution import Distributional, normal_quantiles
from pricespec.models.timeseries.exogenous import future_inputs, series_with_inputs
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, padded
from pricespec.numerics.scaling import Scaler
from pricespec.numerics.training_range import TrainingRange

if TYPE_CHECKING:
    from pricespec.numerics.garch import Garch

_MEAN_ORDER = (2, 1)  # Liu et al. (2013)

# The rows that a fit needs beyond its autoregressive lags. Set by judgement.
_FEWEST_POOLED_DAYS = 3
_ROWS_PER_TERM = 2
_SPARE_ROWS = 4


@dataclass(frozen=True)
class GarchFit:
    """The scalers have one entry for each slot, counted from `origin`. One model serves all slots, or each has one."""

    origin: int
    price_scaler: Scaler
    input_scaler: Scaler
    training_range: TrainingRange
    models: list[Garch]


class Standardised(NamedTuple):
    """A window in the units of a fit, with that fit's scalers in the order of the window's slots."""

    series: Floats
    """days x slots."""
    inputs: Floats
    """days x slots x inputs."""
    price_scaler: Scaler
    input_scaler: Scaler


class GARCH(Distributional):
    """An ARMA mean with GARCH errors, estimated jointly by maximum likelihood.

    On intraday data each time of day is its own daily series, so a lag is a day. `GARCH(1,1)` and `GARCH(p=1, q=1)`
    set the orders of the variance, and keep the default mean.
    """

    order: tuple[Order, Order, Order, Annotated[int, Field(ge=1, le=30)]] = (*_MEAN_ORDER, 1, 1)
    """r, m, p, q: an ARMA(r, m) mean, p lagged variances and q lagged squared errors."""
    per: Literal["pooled", "slot", "series"] = "pooled"
    """The daily series share their parameters, or have their own; `series` models consecutive periods instead."""

    window_days: ClassVar = 91

    @classmethod
    def respelt(cls, arguments: Arguments) -> Arguments:
        usage = "write the variance's orders, as in `GARCH(1,1)`, or the mean's before them, as in `GARCH(2,1,1,1)`"
        arguments = numbers_named(arguments, {2: [("order", 2)], 4: [("order", 4)]}, usage)
        return tuple(map(_with_default_mean, letters_joined(arguments, "pq", "order")))

    def fit(self, view: View) -> GarchFit:
        from pricespec.numerics.garch import fit_garch

        series, inputs = self._table(view)
        training_range = TrainingRange.of(inputs)
        price_scaler = Scaler.standard(series)
        # One scale for each regressor: by slot, a solar forecast at dusk would be magnified without bound.
        input_scaler = Scaler(inputs.mean(axis=0), Scaler.standard(inputs.reshape(series.size, -1)).scale)
        series = price_scaler.forward(series)
        inputs = input_scaler.forward(inputs)
        models = [fit_garch(series[:, slots], inputs[:, slots], *self.order) for slots in self._groups(view)]
        return GarchFit(view.origin, price_scaler, input_scaler, training_range, models)

    def predict(self, state: GarchFit, view: View) -> Floats:
        return self._moments(state, view)[0]

    def predict_quantiles(self, state: GarchFit, view: View) -> Floats:
        return normal_quantiles(*self._moments(state, view), view)

    def in_sample(self, state: GarchFit, view: View) -> Floats:
        series, inputs, price_scaler, _ = self._standardised(state, view)
        pairs = self._models(state, view)
        errors = np.hstack([model.innovations(series[:, slots], inputs[:, slots]) for model, slots in pairs])
        return price_scaler.inverse(series[self.order[0] :] - errors).ravel()

    def describe(self, state: GarchFit) -> Details:
        """Coefficients are on standardised data; with `per=slot` each has a row for every slot."""
        names = ("ar", "ma", "slopes", "omega", "alpha", "beta")
        values = {name: np.squeeze([getattr(model, name) for model in state.models]) for name in names}
        return {name: value if value.ndim else float(value) for name, value in values.items() if value.size}

    def _moments(self, state: GarchFit, view: View) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each step."""
        series, inputs, price_scaler, input_scaler = self._standardised(state, view)
        width = series.shape[1]
        days = math.ceil(view.steps / width)
        known = state.training_range.clipped(future_inputs(getattr(self, "vars", ()), view))
        future = np.array([padded(column, 0, days * width) for column in known.T]).T
        future = np.nan_to_num(input_scaler.forward(future.reshape(days, width, known.shape[1])))
        pairs = self._models(state, view)
        moments = [model.forecast(series[:, slots], inputs[:, slots], future[:, slots]) for model, slots in pairs]
        mean, variance = np.concatenate(moments, axis=-1)
        deviation = np.sqrt(variance) * price_scaler.scale
        return price_scaler.inverse(mean).ravel()[: view.steps], deviation.ravel()[: view.steps]

    def _standardised(self, state: GarchFit, view: View) -> Standardised:
        series, inputs = self._table(view)
        slots = self._slots(state, view)
        price_scaler = Scaler(state.price_scaler.centre[slots], state.price_scaler.scale[slots])
        input_scaler = Scaler(state.input_scaler.centre[slots], state.input_scaler.scale)
        inputs = input_scaler.forward(state.training_range.clipped(inputs))
        return Standardised(price_scaler.forward(series), inputs, price_scaler, input_scaler)

    def _slots(self, state: GarchFit, view: View) -> list[int]:
        """The fit's slot for each column of the table, which differ if the origin's time of day has moved."""
        width = self._width(view)
        return [(view.origin - state.origin + column) % width for column in range(width)]

    def _models(self, state: GarchFit, view: View) -> list[tuple[Garch, slice]]:
        """Each model, with the columns of the table that it serves."""
        models = [state.models[slot] for slot in self._slots(state, view)] if self.per == "slot" else state.models
        return list(zip(models, self._groups(view), strict=True))

    def _width(self, view: View) -> int:
        return 1 if self.per == "series" else view.grid.day

    def _groups(self, view: View) -> list[slice]:
        return [slice(slot, slot + 1) for slot in range(self._width(view))] if self.per == "slot" else [slice(None)]

    def _table(self, view: View) -> tuple[Floats, Floats]:
        """The window as days x slots, and its inputs as days x slots x inputs. With `per=series` there is one slot."""
        width = self._width(view)
        is_pooled = self.per == "pooled" and width > 1
        rows = self.order[0] + (_FEWEST_POOLED_DAYS if is_pooled else _ROWS_PER_TERM * sum(self.order) + _SPARE_ROWS)
        series, inputs = series_with_inputs(getattr(self, "vars", ()), view, self.window, rows * width)
        extra = len(series) % width
        table = series[extra:].reshape(-1, width)
        return table, inputs[extra:].reshape(*table.shape, inputs.shape[1])


class GARCHX(GARCH):
    """`GARCH` with regressors in the mean."""

    vars: Variables
    """Numbers or names of variables: all positive keeps only those, all negative keeps all but those."""


def _with_default_mean(argument: Argument) -> Argument:
    """An `order` of two numbers is the variance's alone."""
    if argument.name != "order" or len(argument.values) != 2:
        return argument
    return replace(argument, values=(*(Number(float(lags)) for lags in _MEAN_ORDER), *argument.values))
