from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pricespec.models.base import Details, is_flat
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.timeseries.smoothing_base import FEWEST_VALUES, Smoothed, SmoothingBase
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

# A multiplicative form divides by the price, so it is unstable near zero, and it takes a spike for a rise in the level.
# Its limits, like the third constant, were set by judgement.
_LOWEST_SHARE_OF_MEAN = 0.02
_HIGHEST_MULTIPLE_OF_MEDIAN = 20
_LONGEST_ESTIMATED_SEASON = 12  # each slot's initial state is a parameter, so longer ones start from a heuristic

_COMPONENT_FOR = {"A": "add", "M": "mul", "N": None}
_LETTER_FOR = {component: letter for letter, component in _COMPONENT_FOR.items()}


class Form(NamedTuple):
    """In the usual letters: N for none, A for additive, Ad for additive and damped, M for multiplicative."""

    error: str
    trend: str
    season: str

    @classmethod
    def of(cls, results: Any) -> "Form":
        model = results.model
        trend = "Ad" if model.damped_trend else _LETTER_FOR[model.trend]
        return cls(_LETTER_FOR[model.error], trend, _LETTER_FOR[model.seasonal])


class ETS(SmoothingBase):
    """State-space exponential smoothing, with the error, trend and season chosen by AICc (statsmodels).

    Multiplicative forms are skipped when the window has prices near or below zero, or a huge spike.
    On intraday data there is no trend, which would carry the last hour's slope through the whole day.
    """

    season: Length
    """The length of the season: a day of intraday data, a week of days, a year of months; 1 for none."""

    criteria: ClassVar = "state-space likelihood"

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {**super().defaults(frame), "season": frame.grid.season}

    def fit(self, view: View) -> Smoothed:
        series = self._series(view)
        if is_flat(series):
            return Smoothed(view.origin, None)
        candidates = [self._estimate(series, form) for form in self._forms(series, view)]
        return Smoothed(view.origin, min(candidates, key=lambda results: np.nan_to_num(results.aicc, nan=np.inf)))

    def _follow(self, results: Any, view: View) -> Any:
        """The form stays, unless the new data rules it out. Its weights are estimated again."""
        series = self._series(view)
        if results is None or is_flat(series) or ("M" in Form.of(results) and not _suits_multiplying(series)):
            return self.fit(view).results
        return self._estimate(series, Form.of(results))

    def _parameters(self, results: Any) -> Details:
        return {"form": ",".join(Form.of(results))}

    def _forms(self, series: Floats, view: View) -> list[Form]:
        """The forms to try. Additive errors with a multiplicative season are numerically unstable, and left out."""
        errors = ("A", "M") if _suits_multiplying(series) else ("A",)
        trends = ("N",) if view.grid.is_intraday else ("N", "A", "Ad")
        can_be_seasonal = self.season > 1 and len(series) >= 2 * self.season + FEWEST_VALUES
        seasons = ("N", *errors) if can_be_seasonal else ("N",)
        forms = [Form(*letters) for letters in product(errors, trends, seasons)]
        return [form for form in forms if (form.error, form.season) != ("A", "M")]

    def _estimate(self, series: Floats, form: Form) -> Any:
        from statsmodels.tsa.exponential_smoothing.ets import ETSModel

        model = ETSModel(
            series,
            error=_COMPONENT_FOR[form.error],
            trend=_COMPONENT_FOR[form.trend[0]],
            damped_trend=form.trend == "Ad",
            seasonal=_COMPONENT_FOR[form.season],
            seasonal_periods=None if form.season == "N" else self.season,
            initialization_method="heuristic" if self.season > _LONGEST_ESTIMATED_SEASON else "estimated",
        )
        return model.fit(disp=False)


def _suits_multiplying(series: Floats) -> bool:
    is_positive = series.min() > _LOWEST_SHARE_OF_MEAN * np.abs(series).mean()
    is_calm = series.max() < _HIGHEST_MULTIPLE_OF_MEDIAN * np.median(series)
    return bool(is_positive and is_calm)
