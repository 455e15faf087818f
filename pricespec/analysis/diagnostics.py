"""Stationarity, seasonality and autocorrelation of a series, by statsmodels."""

import warnings
from typing import Any

import numpy as np

from pricespec.models.base import is_flat
from pricespec.numerics.arrays import Floats

_FEWEST = 20
_SEARCHED = range(200, 1001)
_LEVEL = 0.05
_SPARE_LAGS = 3  # beyond the fitted parameters, as in the `checkresiduals` of R's forecast package
_VALUES_PER_LAG = 20
_NORMALITY = ("jarque_bera", "jarque_bera_p", "skewness", "kurtosis")


def stationarity(series: Floats) -> dict[str, float]:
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
    most = len(series) // _VALUES_PER_LAG if is_short else int(np.ceil(12 * (len(series) / 100) ** 0.25))
    with warnings.catch_warnings(action="ignore"):  # of a near-exact fit, and of the result's future type
        return float(adfuller(series, maxlag=most, autolag="AIC" if len(series) in _SEARCHED else None)[1])


def decomposition(series: Floats, season: int) -> dict[str, Any] | None:
    """The classical additive decomposition. `strength` is the share of detrended variance that is seasonal."""
    from statsmodels.tsa.seasonal import seasonal_decompose

    if season < 2 or len(series) < 2 * season or is_flat(series):
        return None
    parts = seasonal_decompose(series, period=season)
    detrended = np.nanvar(parts.seasonal + parts.resid)
    strength = max(0.0, 1 - np.nanvar(parts.resid) / detrended) if detrended > 1e-18 else 0.0
    return {"strength": strength, "trend": parts.trend, "seasonal": parts.seasonal, "remainder": parts.resid}


def autocorrelation(series: Floats, lags: int) -> dict[str, Floats]:
    """The ACF and the PACF from lag 0."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    if len(series) < _FEWEST or is_flat(series):
        return {"acf": np.empty(0), "pacf": np.empty(0)}
    correlations = acf(series, nlags=min(lags, len(series) // 2 - 1))
    return {"acf": correlations, "pacf": levinson_durbin(correlations, len(correlations) - 1, isacov=True)[2]}


def residual_tests(residuals: Floats, season: int, fitted: int = 0) -> dict[str, float]:
    """Ljung-Box over two seasons (ten lags at least), and Jarque-Bera. NaN where there are too few residuals.

    Ljung-Box gives up a degree of freedom for each of the `fitted` parameters that shape the autocorrelations.
    """
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.stats.stattools import jarque_bera

    residuals = residuals[np.isfinite(residuals)]
    lags = min(max(10, 2 * season, fitted + _SPARE_LAGS), len(residuals) // 5)
    found = dict.fromkeys(("ljung_box", "ljung_box_p", *_NORMALITY), np.nan)
    if len(residuals) >= _FEWEST and not is_flat(residuals):
        found |= zip(_NORMALITY, jarque_bera(residuals), strict=True)
        if lags >= fitted + _SPARE_LAGS:
            found["ljung_box"], found["ljung_box_p"] = acorr_ljungbox(residuals, lags=[lags], model_df=fitted).iloc[0]
        if found["ljung_box_p"] < _LEVEL:
            found |= _normality_with_memory(residuals, found["skewness"], found["kurtosis"])
    return {"n": len(residuals), "lags": lags, "fitted_parameters": fitted, **found}


def _normality_with_memory(residuals: Floats, skewness: float, kurtosis: float) -> dict[str, float]:
    """Jarque-Bera with the variances of Lobato and Velasco (2004), which allow for autocorrelation."""
    from scipy.special import chdtrc
    from statsmodels.tsa.stattools import acf

    correlations = acf(residuals, nlags=len(residuals) - 1)[1:]
    third, fourth = (1 + 2 * np.sum(correlations**power) for power in (3, 4))
    statistic = len(residuals) * (skewness**2 / (6 * third) + (kurtosis - 3) ** 2 / (24 * fourth))
    return {"jarque_bera": float(statistic), "jarque_bera_p": float(chdtrc(2, statistic))}
