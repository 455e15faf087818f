"""What the exponential smoothing models share, on statsmodels' `ExponentialSmoothing`."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.base import Details, Estimator, is_flat
from pricespec.models.timeseries.spikes import without_spikes
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

_NAMES = {
    "smoothing_level": "alpha",
    "smoothing_trend": "beta",
    "smoothing_seasonal": "gamma",
    "damping_trend": "phi",
}


@dataclass(frozen=True)
class Smoothed:
    origin: int
    results: Any
    """None for a flat series."""


class Smoothing(Estimator):
    window_days: ClassVar = 28
    criteria: ClassVar = "sum of squared errors"

    @abstractmethod
    def form(self) -> dict[str, Any]:
        """statsmodels' arguments for the trend and the season."""

    def fit(self, view: View) -> Smoothed:
        given = {theirs: getattr(self, ours, None) for theirs, ours in _NAMES.items()}
        return Smoothed(view.origin, self._smooth(view, given))

    def predict(self, state: Smoothed, view: View) -> Floats:
        results = self._current(state, view)
        if results is None:
            return np.full(view.steps, self._series(view)[-1])
        return _seasonal_forecast(results, view.steps) if results.model.has_seasonal else results.forecast(view.steps)

    def in_sample(self, state: Smoothed, view: View) -> Floats:
        results = self._current(state, view)
        return self._series(view) if results is None else results.fittedvalues

    def describe(self, state: Smoothed) -> Details:
        if state.results is None:
            return {}
        weights = {_NAMES[name]: value for name, value in _weights(state.results).items()}
        return {**weights, "AIC": state.results.aic, "AICc": state.results.aicc, "BIC": state.results.bic}

    def _series(self, view: View) -> Floats:
        at_least = max(2 * self.form().get("seasonal_periods", 0), 10)
        return without_spikes(view.series(self.window, at_least), view)

    def _current(self, state: Smoothed, view: View) -> Any:
        """Between refits the weights stay, and the states follow the new data."""
        if view.origin == state.origin:
            return state.results
        return self._smooth(view, _weights(state.results) if state.results else {})

    def _smooth(self, view: View, weights: dict[str, Any]) -> Any:
        from statsmodels.tsa.holtwinters import ExponentialSmoothing

        series, form = self._series(view), self.form()
        if "mul" in form.values() and series.min() <= 0:
            raise ModelError(
                f"a multiplicative form needs positive values, and the window has {series.min():g}; "
                "use an additive form"
            )
        if is_flat(series):
            return None
        # Estimating a season's initial values would add a parameter for each slot, and take seconds.
        seasonal = "seasonal" in form
        enough = len(series) >= 10 + form.get("seasonal_periods", 0)
        start = "estimated" if not seasonal else "heuristic" if enough else "legacy-heuristic"
        free = 1 + sum(bool(form.get(part)) for part in ("trend", "damped_trend", "seasonal"))
        free -= sum(weight is not None for weight in weights.values())
        model = ExponentialSmoothing(series, initialization_method=start, **form)
        return model.fit(**weights, optimized=free > 0 or not seasonal, use_brute=not seasonal)


def _seasonal_forecast(results: Any, steps: int) -> Floats:
    """From the last states. At the last step of each season, statsmodels' own forecast uses an index a season old."""
    model = results.model
    damping = results.params["damping_trend"] if model.damped_trend else 1.0
    slope = results.trend[-1] if model.has_trend else 0.0
    levels = results.level[-1] + slope * np.cumsum(damping ** np.arange(1, steps + 1))
    indices = np.resize(results.season[-model.seasonal_periods :], steps)
    return np.asarray(levels * indices if model.seasonal == "mul" else levels + indices)


def _weights(results: Any) -> dict[str, float]:
    weights = {name: results.params[name] for name in _NAMES}
    return {name: float(value) for name, value in weights.items() if value is not None and np.isfinite(value)}
