"""What `ETS` shares with `SES`, `Holt` and `HoltWinters`: the series, and the use of a statsmodels fit."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pricespec.models.base import Details, Estimator
from pricespec.models.timeseries.spikes import without_spikes
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

FEWEST_VALUES = 10  # what statsmodels' heuristic for the initial states needs


@dataclass(frozen=True)
class Smoothed:
    origin: int
    results: Any
    """statsmodels' results for the window that ends at `origin`; None if the series was flat."""


class SmoothingBase(Estimator):
    """A subclass supplies `fit`, `_follow` and `_parameters`. A flat series is forecast as its last value."""

    window_days: ClassVar = 28

    def predict(self, state: Smoothed, view: View) -> Floats:
        results = self._results_at(state, view)
        if results is None:
            return np.full(view.steps, self._series(view)[-1])
        return self._forecast(results, view.steps)

    def in_sample(self, state: Smoothed, view: View) -> Floats:
        results = self._results_at(state, view)
        return self._series(view) if results is None else results.fittedvalues

    def describe(self, state: Smoothed) -> Details:
        results = state.results
        if results is None:
            return {}
        return {**self._parameters(results), "AIC": results.aic, "AICc": results.aicc, "BIC": results.bic}

    @abstractmethod
    def _follow(self, results: Any, view: View) -> Any:
        """Between refits: the results for a later view, from those of the last fit. Either may be None."""

    @abstractmethod
    def _parameters(self, results: Any) -> Details:
        """What to report besides the information criteria."""

    def _forecast(self, results: Any, steps: int) -> Floats:
        return results.forecast(steps)

    def _fewest_values(self) -> int:
        return FEWEST_VALUES

    def _series(self, view: View) -> Floats:
        return without_spikes(view.series(self.window, self._fewest_values()), view)

    def _results_at(self, state: Smoothed, view: View) -> Any:
        return state.results if view.origin == state.origin else self._follow(state.results, view)
