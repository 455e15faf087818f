from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pricespec.language.orders import Arguments
from pricespec.models.base import Details, Objection, is_flat
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length, Order, Variables
from pricespec.models.timeseries.arima_notation import in_own_notation
from pricespec.models.timeseries.distribution import Distributional, normal_quantiles
from pricespec.models.timeseries.exact_arima import fit_exactly, search_exactly
from pricespec.models.timeseries.exogenous import future_inputs, series_with_inputs
from pricespec.models.timeseries.spikes import without_spikes
from pricespec.models.view import View
from pricespec.numerics import sarima
from pricespec.numerics.arrays import Floats
from pricespec.numerics.envelope import Envelope
from pricespec.numerics.least_squares import LinearFit, least_squares
from pricespec.numerics.sarima import Orders, Sarma, difference, integrate
from pricespec.numerics.unit_roots import has_seasonal_root, plain_differences

Differences = Annotated[int, Field(ge=0, le=2)]

_MOST_LAGS, _MOST_SEASONAL_LAGS = 5, 2
_VALUES_IN_AN_ORDINARY_FIT = 2000


@dataclass(frozen=True)
class Fit:
    """The series, differenced at `lags`, is `mean` of its differenced inputs plus `noise`."""

    envelope: Envelope
    lags: tuple[int, ...]
    mean: LinearFit
    noise: Sarma
    variance: float
    criteria: dict[str, float]
    pmdarima: Any = None


class ARIMA(Distributional):
    """Seasonal ARIMA, with orders searched for unless they are given.

    OCSB and KPSS tests choose the differences, then a stepwise search by AICc fits each candidate by conditional
    sum of squares, keeping it stationary and invertible. With `vars` it is a regression with ARIMA errors.
    Orders may also be written as `ARIMA(2,1,1)(1,0,1)[24]` or `ARIMA(p=2, d=1, q=1)`.
    """

    order: tuple[Order, Differences, Order] | None = None
    """p, d, q. Searched for when left out."""
    seasonal: tuple[Order, Differences, Order] | None = None
    """P, D, Q. Searched for when both this and `order` are left out; with `order` alone there is no season."""
    season: Length
    """The length of the season: a day of intraday data, a week of days, a year of months; 1 for none."""
    vars: Variables = ()
    """Regressors, by number or name. None by default."""
    engine: Literal["css", "pmdarima"] = "css"
    """`pmdarima` searches and fits by exact likelihood, hundreds of times more slowly."""

    window_days: ClassVar = 28
    criteria: ClassVar = "ARIMA likelihood"

    @classmethod
    def respelt(cls, arguments: Arguments) -> Arguments:
        return in_own_notation(arguments)

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {**super().defaults(frame), "season": frame.grid.season}

    @property
    def effort(self) -> float:  # type: ignore[override]  # depends on the arguments
        """In ordinary fits, by which the engine judges whether to start workers."""
        return min(max(self.window / _VALUES_IN_AN_ORDINARY_FIT, 0.25), 1) if self.engine == "css" else 1

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if self.seasonal and any(self.seasonal) and self.season == 1:
            yield "seasonal", "this data has no natural season; give one, as in `season=52`"

    def fit(self, view: View) -> Fit:
        series, inputs = self._data(view)
        season = self.season if len(series) >= 3 * self.season + 10 or self.seasonal else 1
        if self.engine == "pmdarima" and not is_flat(series):
            return self._fit_with_pmdarima(series, inputs, season)
        return self._fit_by_css(series, inputs, season)

    def predict(self, state: Fit, view: View) -> Floats:
        series, inputs = self._data(view, state)
        future = state.envelope.held(future_inputs(self.vars, view))
        if state.pmdarima:
            return _filtered(state, series, inputs).forecast(view.steps, exog=future if self.vars else None)
        mean = state.mean(difference(np.vstack([inputs, future]), state.lags))
        noise = difference(series, state.lags) - mean[: -view.steps]
        return integrate(mean[-view.steps :] + state.noise.forecast(noise, view.steps), series, state.lags)

    def predict_quantiles(self, state: Fit, view: View) -> Floats:
        response = integrate(state.noise.colour(np.eye(1, view.steps)[0]), np.zeros(sum(state.lags) + 1), state.lags)
        return normal_quantiles(self.predict(state, view), np.sqrt(state.variance * np.cumsum(response**2)), view)

    def in_sample(self, state: Fit, view: View) -> Floats:
        series, inputs = self._data(view, state)
        if state.pmdarima:
            return _filtered(state, series, inputs).fittedvalues[sum(state.lags) :]
        innovations = state.noise.whiten(difference(series, state.lags) - state.mean(difference(inputs, state.lags)))
        return (series[sum(state.lags) :] - innovations)[_burn_in(state.noise.orders, state.noise.season) :]

    def describe(self, state: Fit) -> Details:
        (p, q, seasonal_p, seasonal_q), season = state.noise.orders, state.noise.season
        order = f"({p},{state.lags.count(1)},{q})"
        if season > 1:
            order += f"({seasonal_p},{state.lags.count(season)},{seasonal_q})[{season}]"
        groups = dict(zip(("ar", "ma", "seasonal_ar", "seasonal_ma"), state.noise.groups(), strict=True))
        terms = {name: values for name, values in {**groups, "slopes": state.mean.slopes}.items() if len(values)}
        return {
            "order": order,
            "constant": state.mean.intercept,
            **terms,
            "variance": state.variance,
            **state.criteria,
        }

    def _data(self, view: View, state: Fit | None = None) -> tuple[Floats, Floats]:
        least = 8 + 2 * sum(self.order or ()) + (self.season * (sum(self.seasonal) + 1) if self.seasonal else 0)
        series, inputs = series_with_inputs(self.vars, view, self.window, max(least, view.grid.day))
        return without_spikes(series, view), state.envelope.held(inputs) if state else inputs

    def _bounds(self, season: int, size: int) -> tuple[Orders, Orders]:
        """The lowest and highest p, q, P, Q to try."""
        if self.order:
            low = high = (self.order[0], self.order[2])
        else:
            low, high = (0, 0), (min(_MOST_LAGS, size // 8),) * 2
        if self.seasonal:
            fixed = (self.seasonal[0], self.seasonal[2])
            return (*low, *fixed), (*high, *fixed)
        most = 0 if self.order or season == 1 else min(_MOST_SEASONAL_LAGS, size // (3 * season))
        return (*low, 0, 0), (*high, most, most)

    def _differences(self, series: Floats, season: int) -> tuple[int, ...]:
        seasonal = self.seasonal[1] if self.seasonal else 0
        if self.order:
            return (season,) * seasonal + (1,) * self.order[1]
        if is_flat(series):
            return (season,) * seasonal
        if not self.seasonal and season > 1:
            seasonal = int(is_flat(difference(series, (season,))) or has_seasonal_root(series, season))
        remainder = difference(series, (season,) * seasonal)
        plain = 0 if is_flat(remainder) else plain_differences(remainder, most=1 if seasonal else 2)
        return (season,) * seasonal + (1,) * plain

    def _fit_by_css(self, series: Floats, inputs: Floats, season: int) -> Fit:
        lags = self._differences(series - least_squares(inputs, series)(inputs) if self.vars else series, season)
        changes, input_changes = difference(series, lags), difference(inputs, lags)
        mean = _regression(input_changes, changes, len(lags))
        lowest, highest = self._bounds(season, len(changes))
        burn_in = min(_burn_in(highest, season), len(changes) // 3)
        noise = sarima.search(changes - mean(input_changes), season, lowest, highest, burn_in)
        for _ in range(2 if self.vars else 0):
            # Cochrane-Orcutt: slopes from whitened data are efficient, where plain least squares is not.
            whitened = np.column_stack([noise.whiten(column - column.mean()) for column in input_changes.T])
            slopes = least_squares(whitened[burn_in:], noise.whiten(changes - changes.mean())[burn_in:]).slopes
            constant = float(np.mean(changes - input_changes @ slopes)) if mean.intercept else 0.0
            mean = LinearFit(constant, slopes)
            noise = sarima.estimate(changes - mean(input_changes), noise, burn_in)[0]
        variance = float(np.mean(noise.whiten(changes - mean(input_changes))[burn_in:] ** 2))
        count = sum(noise.orders) + len(mean.slopes) + bool(mean.intercept) + 1
        # Scaled to the whole differenced series, so that criteria do not depend on the burn-in.
        criteria = sarima.information_criteria(variance * len(changes), len(changes), count)
        return Fit(Envelope.of(inputs), lags, mean, noise, variance, criteria)

    def _fit_with_pmdarima(self, series: Floats, inputs: Floats, season: int) -> Fit:
        import pmdarima

        regressors = inputs if self.vars else None
        seasonal = (*self.seasonal, season) if self.seasonal and season > 1 else (0, 0, 0, 0)
        if self.order:
            model = fit_exactly(series, regressors, self.order, seasonal)
        elif self.seasonal:
            lags = self._differences(series - least_squares(inputs, series)(inputs) if self.vars else series, season)
            model = search_exactly(series, regressors, len(lags) - self.seasonal[1], seasonal, _MOST_LAGS)
        else:
            model = pmdarima.auto_arima(series, regressors, m=season, error_action="ignore", suppress_warnings=True)
        (p, d, q), (seasonal_p, seasonal_d, seasonal_q, _) = model.order, model.seasonal_order
        result = model.arima_res_
        named = dict(zip(result.param_names, result.params.tolist(), strict=True))
        terms = np.array([value for name, value in named.items() if name.startswith(("ar.", "ma."))])
        slopes = np.array([value for name, value in named.items() if name.startswith("x")])
        return Fit(
            Envelope.of(inputs),
            (season,) * seasonal_d + (1,) * d,
            LinearFit(named.get("intercept", 0.0), slopes),
            Sarma((p, q, seasonal_p, seasonal_q), season, terms),
            named["sigma2"],
            {"AIC": result.aic, "AICc": result.aicc, "BIC": result.bic},
            result,
        )


def _filtered(state: Fit, series: Floats, inputs: Floats) -> Any:
    return state.pmdarima.apply(series, exog=inputs if inputs.size else None)


def _burn_in(orders: Orders, season: int) -> int:
    """How many residuals mostly reflect the zeros assumed before the series starts."""
    return orders[0] + (season if orders[2] or orders[3] else 0)


def _regression(inputs: Floats, changes: Floats, differences: int) -> LinearFit:
    """Least squares, keeping the constant as a mean, or as a drift when it clearly differs from zero."""
    fit = least_squares(inputs, changes)
    standard_error = np.std(changes - fit(inputs)) / np.sqrt(len(changes))
    keeps_constant = differences == 0 or (differences == 1 and abs(fit.intercept) > 2 * standard_error)
    return fit if keeps_constant else LinearFit(0.0, fit.slopes)
