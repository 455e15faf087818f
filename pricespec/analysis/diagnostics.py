"""Stationarity, seasonality and autocorrelation of a series, by statsmodels."""

import warnings
from typing import TypedDict

import numpy as np

from pricespec.data.grid import Grid
from pricespec.models.base import is_flat
from pricespec.numerics.arrays import Floats

_FEWEST = 20  # values for any test; by judgement
_SEARCHED = range(200, 1001)  # the lengths at which AIC chooses the ADF lags; by judgement, see `stationarity`
_VALUES_PER_LAG = 20  # of a series too short for that search; by judgement
_LEVEL = 0.05
_SHORTEST_CORRELOGRAM = 24  # lags; two years of monthly data
# Ljung-Box lags, as in the `checkresiduals` of R's forecast package:
_FEWEST_LAGS = 10
_SPARE_LAGS = 3  # beyond the fitted parameters
_RESIDUALS_PER_LAG = 5
_NO_VARIANCE = 1e-18  # less is rounding error


class UnitRootTests(TypedDict):
    levels: float
    differences: float


class Decomposition(TypedDict):
    strength: float
    """The share of the variance about the trend that is seasonal."""
    trend: Floats
    seasonal: Floats
    remainder: Floats


class Correlogram(TypedDict):
    """From lag 0. Empty for a series that is too short or flat."""

    acf: Floats
    pacf: Floats


class ResidualTests(TypedDict):
    n: int
    lags: int
    fitted_parameters: int
    ljung_box: float
    ljung_box_p: float
    jarque_bera: float
    jarque_bera_p: float
    skewness: float
    kurtosis: float


def stationarity(series: Floats) -> UnitRootTests:
    """p-values of the augmented Dickey-Fuller test, with a constant.

    AIC chooses the lags, up to Schwert's rule. A long series can spare them all, which saves the search.
    A short one takes a few without a search, which would find a random walk stationary twice as often as it should.
    """
    return {"levels": _adf(series), "differences": _adf(np.diff(series))}


def _adf(series: Floats) -> float:
    from statsmodels.tsa.stattools import adfuller

    if len(series) < _FEWEST or is_flat(series):
        return np.nan
    is_short = len(series) < _SEARCHED.start
    schwert_lags = int(np.ceil(12 * (len(series) / 100) ** 0.25))
    most = len(series) // _VALUES_PER_LAG if is_short else schwert_lags
    with warnings.catch_warnings(action="ignore"):  # of a near-exact fit, and of the result's future type
        return float(adfuller(series, maxlag=most, autolag="AIC" if len(series) in _SEARCHED else None)[1])


def decomposition(series: Floats, season: int) -> Decomposition | None:
    """The classical additive decomposition."""
    from statsmodels.tsa.seasonal import seasonal_decompose

    if season < 2 or len(series) < 2 * season or is_flat(series):
        return None
    parts = seasonal_decompose(series, period=season)
    detrended = np.nanvar(parts.seasonal + parts.resid)
    strength = max(0.0, 1 - np.nanvar(parts.resid) / detrended) if detrended > _NO_VARIANCE else 0.0
    return {"strength": strength, "trend": parts.trend, "seasonal": parts.seasonal, "remainder": parts.resid}


def correlogram(series: Floats, grid: Grid) -> Correlogram:
    """To just past a week, so that the weekly peak shows."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    if len(series) < _FEWEST or is_flat(series):
        return {"acf": np.empty(0), "pacf": np.empty(0)}
    lags = max(_SHORTEST_CORRELOGRAM, grid.week + 1)
    correlations = acf(series, nlags=min(lags, len(series) // 2 - 1))
    return {"acf": correlations, "pacf": levinson_durbin(correlations, len(correlations) - 1, isacov=True)[2]}


def residual_tests(residuals: Floats, season: int, fitted: int = 0) -> ResidualTests:
    """Ljung-Box over two seasons (ten lags at least), and Jarque-Bera. NaN where there are too few residuals.

    Ljung-Box gives up a degree of freedom for each of the `fitted` parameters that shape the autocorrelations.
    """
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.stats.stattools import jarque_bera

    residuals = residuals[np.isfinite(residuals)]
    lags = min(max(_FEWEST_LAGS, 2 * season, fitted + _SPARE_LAGS), len(residuals) // _RESIDUALS_PER_LAG)
    box = box_p = normality = normality_p = skewness = kurtosis = np.nan
    if len(residuals) >= _FEWEST and not is_flat(residuals):
        normality, normality_p, skewness, kurtosis = jarque_bera(residuals)
        if lags >= fitted + _SPARE_LAGS:
            box, box_p = acorr_ljungbox(residuals, lags=[lags], model_df=fitted).iloc[0]
        if box_p < _LEVEL:
            normality, normality_p = _normality_with_memory(residuals, skewness, kurtosis)
    return ResidualTests(
        n=len(residuals),
        lags=lags,
        fitted_parameters=fitted,
        ljung_box=box,
        ljung_box_p=box_p,
        jarque_bera=normality,
        jarque_bera_p=normality_p,
        skewness=skewness,
        kurtosis=kurtosis,
    )


def _normality_with_memory(residuals: Floats, skewness: float, kurtosis: float) -> tuple[float, float]:
    """Jarque-Bera and its p-value, with the variances of Lobato and Velasco (2004), which allow for autocorrelation."""
    from scipy.special import chdtrc
    from statsmodels.tsa.stattools import acf

    correlations = acf(residuals, nlags=len(residuals) - 1)[1:]
    third, fourth = (1 + 2 * np.sum(correlations**power) for power in (3, 4))
    statistic = len(residuals) * (skewness**2 / (6 * third) + (kurtosis - 3) ** 2 / (24 * fourth))
    return float(statistic), float(chdtrc(2, statistic))
