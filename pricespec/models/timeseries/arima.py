from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pricespec.language.orders import Arguments, letters_joined, numbers_named, renamed
from pricespec.language.tree import Argument, ExpressionError, Number, word_of
from pricespec.models.base import Details, Objection, is_flat
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length, Order, Variables
from pricespec.models.timeseries.arima_fit import ArimaFit, burn_in, fit_by_css
from pricespec.models.timeseries.distribution import Distributional, normal_quantiles
from pricespec.models.timeseries.exact_arima import as_fit, fit_exactly, search_exactly
from pricespec.models.timeseries.exogenous import future_inputs, series_with_inputs
from pricespec.models.timeseries.spikes import without_spikes
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import least_squares
from pricespec.numerics.sarima import Orders, difference, integrate
from pricespec.numerics.unit_roots import has_seasonal_root, plain_differences

Differences = Annotated[int, Field(ge=0, le=2)]

# The search's ceilings are those of pmdarima's `auto_arima`.
_MOST_LAGS = 5
_MOST_SEASONAL_LAGS = 2

# How much data a fit takes. All set by judgement.
_FEWEST_VALUES = 8
_VALUES_PER_GIVEN_TERM = 2
_VALUES_PER_SEARCHED_LAG = 8
_SEASONS_PER_SEASONAL_LAG = 3
_SPARE_VALUES = 10  # beyond those seasons, before a season is searched for

# Rough costs, which decide only whether workers are started.
_VALUES_IN_AN_ORDINARY_FIT = 2000
_LEAST_EFFORT = 0.25

_SYNONYMS = {
    "seasonal_order": "seasonal",
    "exog": "vars",
    "xreg": "vars",
    "m": "season",
    "s": "season",
    "period": "season",
    "season_length": "season",
}
_FORMS = {3: [("order", 3)], 6: [("order", 3), ("seasonal", 3)], 7: [("order", 3), ("seasonal", 4)]}
"""For each count of bare numbers, the arguments that they fill and how many each takes."""
_USAGE = "an order is three numbers, p, d and q: write `ARIMA(2,1,1)`, or with a season `ARIMA(2,1,1)(1,0,1)[24]`"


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
        """Take the orders as the textbooks, statsmodels, pmdarima and statsforecast write them."""
        arguments = numbers_named(renamed(arguments, _SYNONYMS), _FORMS, _USAGE)
        arguments = letters_joined(letters_joined(arguments, "pdq", "order"), "PDQ", "seasonal")
        return tuple(part for argument in arguments for part in _split_season(argument))

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {**super().defaults(frame), "season": frame.grid.season}

    @property
    def effort(self) -> float:  # type: ignore[override]  # depends on the arguments
        if self.engine == "pmdarima":
            return 1
        return min(max(self.window / _VALUES_IN_AN_ORDINARY_FIT, _LEAST_EFFORT), 1)

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if self.seasonal and any(self.seasonal) and self.season == 1:
            yield "seasonal", "this data has no natural season; give one, as in `season=52`"

    def fit(self, view: View) -> ArimaFit:
        series, inputs = self._data(view)
        has_enough_seasons = len(series) >= _SEASONS_PER_SEASONAL_LAG * self.season + _SPARE_VALUES
        season = self.season if has_enough_seasons or self.seasonal else 1
        if self.engine == "pmdarima" and not is_flat(series):
            return self._fit_with_pmdarima(series, inputs, season)
        lags = self._differences(series, inputs, season)
        lowest, highest = self._bounds(season, len(difference(series, lags)))
        return fit_by_css(series, inputs, lags, season, lowest, highest)

    def predict(self, state: ArimaFit, view: View) -> Floats:
        series, inputs = self._data(view, state)
        future = state.training_range.clipped(future_inputs(self.vars, view))
        if state.pmdarima:
            return _filtered(state, series, inputs).forecast(view.steps, exog=future if self.vars else None)
        mean = state.mean(difference(np.vstack([inputs, future]), state.lags))
        noise = difference(series, state.lags) - mean[: -view.steps]
        return integrate(mean[-view.steps :] + state.noise.forecast(noise, view.steps), series, state.lags)

    def predict_quantiles(self, state: ArimaFit, view: View) -> Floats:
        impulse = np.eye(1, view.steps)[0]
        response = integrate(state.noise.colour(impulse), np.zeros(sum(state.lags) + 1), state.lags)
        deviation = np.sqrt(state.variance * np.cumsum(response**2))
        return normal_quantiles(self.predict(state, view), deviation, view)

    def in_sample(self, state: ArimaFit, view: View) -> Floats:
        series, inputs = self._data(view, state)
        if state.pmdarima:
            return _filtered(state, series, inputs).fittedvalues[sum(state.lags) :]
        innovations = state.noise.whiten(difference(series, state.lags) - state.mean(difference(inputs, state.lags)))
        return (series[sum(state.lags) :] - innovations)[burn_in(state.noise.orders, state.noise.season) :]

    def describe(self, state: ArimaFit) -> Details:
        p, q, seasonal_p, seasonal_q = state.noise.orders
        season = state.noise.season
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

    def _data(self, view: View, state: ArimaFit | None = None) -> tuple[Floats, Floats]:
        """The series and its inputs. Given a fit, inputs far outside its training range move to the edge of it."""
        least = _FEWEST_VALUES + _VALUES_PER_GIVEN_TERM * sum(self.order or ())
        if self.seasonal:
            least += self.season * (sum(self.seasonal) + 1)
        series, inputs = series_with_inputs(self.vars, view, self.window, max(least, view.grid.day))
        return without_spikes(series, view), state.training_range.clipped(inputs) if state else inputs

    def _bounds(self, season: int, size: int) -> tuple[Orders, Orders]:
        """The lowest and highest p, q, P, Q to try."""
        if self.order:
            low = high = (self.order[0], self.order[2])
        else:
            low = (0, 0)
            high = (min(_MOST_LAGS, size // _VALUES_PER_SEARCHED_LAG),) * 2
        if self.seasonal:
            fixed = (self.seasonal[0], self.seasonal[2])
            return (*low, *fixed), (*high, *fixed)
        most = (
            0 if self.order or season == 1 else min(_MOST_SEASONAL_LAGS, size // (_SEASONS_PER_SEASONAL_LAG * season))
        )
        return (*low, 0, 0), (*high, most, most)

    def _differences(self, series: Floats, inputs: Floats, season: int) -> tuple[int, ...]:
        """The lag of each difference to take: as given, or as the unit-root tests find in what the inputs leave."""
        seasonal = self.seasonal[1] if self.seasonal else 0
        if self.order:
            return (season,) * seasonal + (1,) * self.order[1]
        if self.vars:
            series = series - least_squares(inputs, series)(inputs)
        if is_flat(series):
            return (season,) * seasonal
        if not self.seasonal and season > 1:
            seasonal = int(is_flat(difference(series, (season,))) or has_seasonal_root(series, season))
        remainder = difference(series, (season,) * seasonal)
        plain = 0 if is_flat(remainder) else plain_differences(remainder, most=1 if seasonal else 2)
        return (season,) * seasonal + (1,) * plain

    def _fit_with_pmdarima(self, series: Floats, inputs: Floats, season: int) -> ArimaFit:
        import pmdarima

        regressors = inputs if self.vars else None
        seasonal = (*self.seasonal, season) if self.seasonal and season > 1 else (0, 0, 0, 0)
        if self.order:
            model = fit_exactly(series, regressors, self.order, seasonal)
        elif self.seasonal:
            lags = self._differences(series, inputs, season)
            model = search_exactly(series, regressors, len(lags) - self.seasonal[1], seasonal, _MOST_LAGS)
        else:
            model = pmdarima.auto_arima(series, regressors, m=season, error_action="ignore", suppress_warnings=True)
        return as_fit(model, inputs, season)


def _filtered(state: ArimaFit, series: Floats, inputs: Floats) -> Any:
    """The exact fit's parameters, run over the present window."""
    return state.pmdarima.apply(series, exog=inputs if inputs.size else None)


def _split_season(argument: Argument) -> Iterator[Argument]:
    """A fourth value of `seasonal` is the length of the season, where 0 means none. Other arguments pass through."""
    is_seasonal = argument.name == "seasonal"
    if is_seasonal and (word_of(argument.values[0]) or "").lower() in {"true", "false"}:
        message = "`seasonal` is the order P, D, Q; leave it out to search for one, or write `season=1` for none"
        raise ExpressionError(message, argument.span)
    if not is_seasonal or len(argument.values) != 4:
        yield argument
        return
    *order, length = argument.values
    yield replace(argument, values=tuple(order))
    yield Argument("season", (Number(1.0) if length == Number(0) else length,), span=length.span)
