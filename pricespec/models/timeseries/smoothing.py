"""What `SES`, `Holt` and `HoltWinters` share: least-squares smoothing by statsmodels' `ExponentialSmoothing`."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypedDict

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.base import Details, is_flat
from pricespec.models.timeseries.smoothing_base import FEWEST_VALUES, Smoothed, SmoothingBase
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

_ARGUMENT_FOR = {
    "smoothing_level": "alpha",
    "smoothing_trend": "beta",
    "smoothing_seasonal": "gamma",
    "damping_trend": "phi",
}
"""The argument of ours for each of statsmodels' weights."""


class Components(TypedDict, total=False):
    """statsmodels' arguments for the trend and the season, each of which is `add`, `mul` or left out."""

    trend: str
    damped_trend: bool
    seasonal: str
    seasonal_periods: int


class Smoothing(SmoothingBase):
    """A subclass supplies `components`, and an argument for each weight that a spec may fix."""

    criteria: ClassVar = "sum of squared errors"

    @abstractmethod
    def components(self) -> Components:
        """What is smoothed besides the level."""

    def fit(self, view: View) -> Smoothed:
        fixed = {weight: getattr(self, argument, None) for weight, argument in _ARGUMENT_FOR.items()}
        return Smoothed(view.origin, self._smooth(view, fixed))

    def _follow(self, results: Any, view: View) -> Any:
        """The weights stay, and the states follow the new data."""
        return self._smooth(view, _weights(results)) if results else self.fit(view).results

    def _parameters(self, results: Any) -> Details:
        return {_ARGUMENT_FOR[weight]: value for weight, value in _weights(results).items()}

    def _forecast(self, results: Any, steps: int) -> Floats:
        return _seasonal_forecast(results, steps) if results.model.has_seasonal else results.forecast(steps)

    def _fewest_values(self) -> int:
        return max(2 * self.components().get("seasonal_periods", 0), FEWEST_VALUES)

    def _smooth(self, view: View, weights: Mapping[str, float | None]) -> Any:
        """statsmodels' results, or None for a flat series. Weights that are None or left out are estimated."""
        from statsmodels.tsa.holtwinters import ExponentialSmoothing

        series = self._series(view)
        components = self.components()
        if "mul" in components.values() and series.min() <= 0:
            raise ModelError(
                f"a multiplicative form needs positive values, and the window has {series.min():g}; "
                "use an additive form"
            )
        if is_flat(series):
            return None
        is_seasonal = "seasonal" in components
        weight_count = 1 + sum(bool(components.get(part)) for part in ("trend", "damped_trend", "seasonal"))
        has_free_weights = weight_count > sum(weight is not None for weight in weights.values())
        model = ExponentialSmoothing(series, initialization_method=_initialisation(components, series), **components)
        return model.fit(**weights, optimized=has_free_weights or not is_seasonal, use_brute=not is_seasonal)


def _initialisation(components: Components, series: Floats) -> str:
    """How to find the initial states. Estimating a season's would add a parameter for each slot, and take seconds."""
    if "seasonal" not in components:
        return "estimated"
    return "heuristic" if len(series) >= FEWEST_VALUES + components["seasonal_periods"] else "legacy-heuristic"


def _seasonal_forecast(results: Any, steps: int) -> Floats:
    """The forecast from the last states. statsmodels' own uses an outdated index at the last step of each season."""
    model = results.model
    damping = results.params["damping_trend"] if model.damped_trend else 1.0
    slope = results.trend[-1] if model.has_trend else 0.0
    levels = results.level[-1] + slope * np.cumsum(damping ** np.arange(1, steps + 1))
    indices = np.resize(results.season[-model.seasonal_periods :], steps)
    return np.asarray(levels * indices if model.seasonal == "mul" else levels + indices)


def _weights(results: Any) -> dict[str, float]:
    """The weights that the fitted form has, under statsmodels' names."""
    weights = {name: results.params[name] for name in _ARGUMENT_FOR}
    return {name: float(value) for name, value in weights.items() if value is not None and np.isfinite(value)}
