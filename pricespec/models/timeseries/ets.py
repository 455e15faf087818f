from dataclasses import dataclass
from itertools import product
from typing import Any, ClassVar

import numpy as np

from pricespec.models.base import Details, Estimator, is_flat
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.timeseries.spikes import without_spikes
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

# A multiplicative form divides by the price, so it is unstable near zero as well as undefined below it.
_POSITIVE_ENOUGH = 0.02
# It also takes a spike for a rise in the level.
_CALM_ENOUGH = 20


@dataclass(frozen=True)
class Fit:
    origin: int
    form: tuple[str, str, str]
    results: Any
    """None for a flat series."""


class ETS(Estimator):
    """State-space exponential smoothing, with the error, trend and season chosen by AICc (statsmodels).

    Multiplicative forms are skipped when the window has prices near or below zero, or a huge spike.
    On intraday data there is no trend, which would carry the last hour's slope through the whole day.
    """

    season: Length
    """The length of the season: a day of intraday data, a week of days, a year of months; 1 for none."""

    window_days: ClassVar = 28
    criteria: ClassVar = "state-space likelihood"

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {**super().defaults(frame), "season": frame.grid.season}

    def fit(self, view: View) -> Fit:
        series = self._series(view)
        if is_flat(series):
            return Fit(view.origin, ("A", "N", "N"), None)
        signs = ("A", "M") if _suits_multiplying(series) else ("A",)
        seasons = ("N", *signs) if self.season > 1 and len(series) >= 2 * self.season + 10 else ("N",)
        trends = ("N",) if view.grid.is_intraday else ("N", "A", "Ad")
        forms = [form for form in product(signs, trends, seasons) if (form[0], form[2]) != ("A", "M")]
        fits = [Fit(view.origin, form, self._estimate(series, form)) for form in forms]
        return min(fits, key=lambda fit: np.nan_to_num(fit.results.aicc, nan=np.inf))

    def predict(self, state: Fit, view: View) -> Floats:
        results = self._current(state, view)
        return np.full(view.steps, self._series(view)[-1]) if results is None else results.forecast(view.steps)

    def in_sample(self, state: Fit, view: View) -> Floats:
        results = self._current(state, view)
        return self._series(view) if results is None else results.fittedvalues

    def describe(self, state: Fit) -> Details:
        if (results := state.results) is None:
            return {}
        return {"form": ",".join(state.form), "AIC": results.aic, "AICc": results.aicc, "BIC": results.bic}

    def _series(self, view: View) -> Floats:
        return without_spikes(view.series(self.window, at_least=10), view)

    def _current(self, state: Fit, view: View) -> Any:
        """Between refits the form stays, unless the new data rules it out."""
        if view.origin == state.origin:
            return state.results
        series = self._series(view)
        if is_flat(series) or state.results is None or ("M" in state.form and not _suits_multiplying(series)):
            return self.fit(view).results
        return self._estimate(series, state.form)

    def _estimate(self, series: Floats, form: tuple[str, str, str]) -> Any:
        from statsmodels.tsa.exponential_smoothing.ets import ETSModel

        error, trend, season = ({"A": "add", "M": "mul", "N": None}[letters[0]] for letters in form)
        model = ETSModel(
            series,
            error=error,
            trend=trend,
            damped_trend=form[1] == "Ad",
            seasonal=season,
            seasonal_periods=self.season if season else None,
            initialization_method="heuristic" if self.season > 12 else "estimated",
        )
        return model.fit(disp=False)


def _suits_multiplying(series: Floats) -> bool:
    return bool(
        series.min() > _POSITIVE_ENOUGH * np.abs(series).mean() and series.max() < _CALM_ENOUGH * np.median(series)
    )
