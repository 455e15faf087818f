"""Stationarity, seasonality and autocorrelation of a series, by statsmodels."""

import warnings
from typing import Any

import numpy as np

from pricespec.models.base import is_flat
from pricespec.numerics.arrays import Floats

_FEWEST = 20
_SEARCHED = 1000


def stationarity(series: Floats) -> dict[str, float]:
    """p-values of the augmented Dickey-Fuller test, with a constant.

    AIC chooses the lags, up to Schwert's rule. A long series can spare them all, which saves the search.
    """
    return {"levels": _adf(series), "differences": _adf(np.diff(series))}


def _adf(series: Floats) -> float:
    from statsmodels.tsa.stattools import adfuller

    if len(series) < _FEWEST or is_flat(series):
        return np.nan
    most = min(int(np.ceil(12 * (len(series) / 100) ** 0.25)), len(series) // 2 - 3)
    with warnings.catch_warnings(action="ignore"):  # of a near-exact fit, and of the result's future type
        return float(adfuller(series, maxlag=most, autolag="AIC" if len(series) <= _SEARCHED else None)[1])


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


def residual_tests(residuals: Floats, season: int) -> dict[str, float]:
    """Ljung-Box over two seasons (ten lags at least), and Jarque-Bera."""
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.stats.stattools import jarque_bera

    residuals = residuals[np.isfinite(residuals)]
    lags = min(max(10, 2 * season), len(residuals) // 5)
    figures: list[float] = [np.nan] * 6
    if len(residuals) >= _FEWEST and not is_flat(residuals):
        figures = [*acorr_ljungbox(residuals, lags=[lags]).iloc[0], *jarque_bera(residuals)]
    names = ("ljung_box", "ljung_box_p", "jarque_bera", "jarque_bera_p", "skewness", "kurtosis")
    return {"n": len(residuals), "lags": lags, **dict(zip(names, figures, strict=True))}
