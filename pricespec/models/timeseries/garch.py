from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from pricespec.language.orders import Arguments, letters_joined, numbers_named
from pricespec.language.tree import Number
from pricespec.models.base import Details
from pricespec.models.parameters import Order, Variables
from pricespec.models.timeseries.distribution import Distributional, normal_quantiles
from pricespec.models.timeseries.exogenous import future_inputs, series_with_inputs
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, padded
from pricespec.numerics.envelope import Envelope
from pricespec.numerics.scaling import Scaler

if TYPE_CHECKING:
    from pricespec.numerics.garch import Garch

_MEAN_ORDER = (2, 1)  # Liu et al. (2013)


@dataclass(frozen=True)
class Fit:
    """The scalers have one entry for each slot, counted from `origin`. One model serves all slots, or each has one."""

    origin: int
    prices: Scaler
    inputs: Scaler
    envelope: Envelope
    models: list[Garch]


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
        return tuple(
            replace(each, values=(*(Number(float(lags)) for lags in _MEAN_ORDER), *each.values))
            if each.name == "order" and len(each.values) == 2
            else each
            for each in letters_joined(arguments, "pq", "order")
        )

    def fit(self, view: View) -> Fit:
        from pricespec.numerics.garch import fit_garch

        series, inputs = self._table(view)
        prices, envelope = Scaler.standard(series), Envelope.of(inputs)
        # One scale for each regressor: by slot, a solar forecast at dusk would be magnified without bound.
        scaler = Scaler(inputs.mean(axis=0), Scaler.standard(inputs.reshape(series.size, -1)).scale)
        series, inputs = prices.forward(series), scaler.forward(inputs)
        models = [fit_garch(series[:, slots], inputs[:, slots], *self.order) for slots in self._groups(view)]
        return Fit(view.origin, prices, scaler, envelope, models)

    def predict(self, state: Fit, view: View) -> Floats:
        return self._moments(state, view)[0]

    def predict_quantiles(self, state: Fit, view: View) -> Floats:
        return normal_quantiles(*self._moments(state, view), view)

    def in_sample(self, state: Fit, view: View) -> Floats:
        series, inputs, prices, _ = self._scaled(state, view)
        pairs = self._models(state, view)
        errors = np.hstack([model.innovations(series[:, slots], inputs[:, slots]) for model, slots in pairs])
        return prices.inverse(series[self.order[0] :] - errors).ravel()

    def describe(self, state: Fit) -> Details:
        """Coefficients are on standardised data; with `per=slot` each has a row for every slot."""
        names = ("ar", "ma", "slopes", "omega", "alpha", "beta")
        values = {name: np.squeeze([getattr(model, name) for model in state.models]) for name in names}
        return {name: value if value.ndim else float(value) for name, value in values.items() if value.size}

    def _moments(self, state: Fit, view: View) -> tuple[Floats, Floats]:
        series, inputs, prices, scaler = self._scaled(state, view)
        width, known = series.shape[1], state.envelope.held(future_inputs(getattr(self, "vars", ()), view))
        rows = -(-view.steps // width)
        future = np.array([padded(column, 0, rows * width) for column in known.T]).T
        future = np.nan_to_num(scaler.forward(future.reshape(rows, width, known.shape[1])))
        pairs = self._models(state, view)
        moments = [model.forecast(series[:, slots], inputs[:, slots], future[:, slots]) for model, slots in pairs]
        mean, variance = np.concatenate(moments, axis=-1)
        return prices.inverse(mean).ravel()[: view.steps], (np.sqrt(variance) * prices.scale).ravel()[: view.steps]

    def _scaled(self, state: Fit, view: View) -> tuple[Floats, Floats, Scaler, Scaler]:
        series, inputs = self._table(view)
        slots = self._slots(state, view)
        prices = Scaler(state.prices.centre[slots], state.prices.scale[slots])
        scaler = Scaler(state.inputs.centre[slots], state.inputs.scale)
        return prices.forward(series), scaler.forward(state.envelope.held(inputs)), prices, scaler

    def _slots(self, state: Fit, view: View) -> list[int]:
        """The fit's slot for each column of the table, which differ if the origin's time of day has moved."""
        width = self._width(view)
        return [(view.origin - state.origin + column) % width for column in range(width)]

    def _models(self, state: Fit, view: View) -> list[tuple[Garch, slice]]:
        models = [state.models[slot] for slot in self._slots(state, view)] if self.per == "slot" else state.models
        return list(zip(models, self._groups(view), strict=True))

    def _width(self, view: View) -> int:
        return 1 if self.per == "series" else view.grid.day

    def _groups(self, view: View) -> list[slice]:
        return [slice(slot, slot + 1) for slot in range(self._width(view))] if self.per == "slot" else [slice(None)]

    def _table(self, view: View) -> tuple[Floats, Floats]:
        width = self._width(view)
        rows = self.order[0] + (3 if self.per == "pooled" and width > 1 else 2 * sum(self.order) + 4)
        series, inputs = series_with_inputs(getattr(self, "vars", ()), view, self.window, rows * width)
        extra = len(series) % width
        table = series[extra:].reshape(-1, width)
        return table, inputs[extra:].reshape(*table.shape, inputs.shape[1])


class GARCHX(GARCH):
    """`GARCH` with regressors in the mean."""

    vars: Variables
    """Numbers or names of variables: all positive keeps only those, all negative keeps all but those."""
