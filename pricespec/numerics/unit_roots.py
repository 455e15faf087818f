"""How often to difference a series: the KPSS and OCSB tests.

They stand in for pmdarima's `ndiffs` and `nsdiffs`, whose import takes 1.7 s, longer than a short backtest.
tests/numerics/test_unit_roots.py checks that the answers are the same.
"""

import math
from typing import NamedTuple

import numpy as np

from pricespec.numerics.arrays import Floats

_KPSS_CRITICAL = 0.463  # for a level, at 5%: Kwiatkowski, Phillips, Schmidt and Shin (1992), table 1
_OCSB_LAGS = 3  # pmdarima's default


class _OcsbFit(NamedTuple):
    aic: float
    """Up to a constant."""
    statistic: float


def plain_differences(series: Floats, most: int) -> int:
    for count in range(most):
        if not np.ptp(series) or kpss(series) <= _KPSS_CRITICAL:
            return count
        series = np.diff(series)
    return most


def kpss(series: Floats) -> float:
    """The statistic against stationarity about a level, with the short Bartlett window."""
    errors = series - series.mean()
    lags = int(4 * (len(series) / 100) ** 0.25)  # the paper's l4
    covariances = sum((1 - lag / (lags + 1)) * errors[lag:] @ errors[:-lag] for lag in range(1, lags + 1))
    return float(np.mean(errors.cumsum() ** 2) / (errors @ errors + 2 * covariances))


def has_seasonal_root(series: Floats, season: int) -> bool:
    """At 5%. False where the test's regression is singular, as on a series that is flat but for a few values."""
    return ocsb(series, season) > _ocsb_critical(season)


def _ocsb_critical(season: int) -> float:
    """pmdarima's curve through simulated critical values."""
    centred = math.log(season) - 0.7656451
    return -0.2937411 * math.exp(-0.2850853 * centred - 0.05983644 * centred**2) - 1.652202


def ocsb(series: Floats, season: int) -> float:
    """The statistic of Osborn, Chui, Smith and Birchenhall (1988), with pmdarima's choice of lags and rows; or NaN."""
    tried = {lags: _ocsb_fit(series, season, lags, _OCSB_LAGS) for lags in range(1, _OCSB_LAGS + 1)}
    fits = {lags: fit for lags, fit in tried.items() if fit}
    if not fits:
        return math.nan
    best = min(fits, key=lambda lags: fits[lags].aic)
    # To agree with pmdarima, one lag is used where the longest fits best.
    refit = _ocsb_fit(series, season, 1, 1) if best == _OCSB_LAGS else None
    return (refit or fits[best]).statistic


def _ocsb_fit(series: Floats, season: int, lags: int, skipped: int) -> _OcsbFit | None:
    """None if the regression is singular."""
    seasonal = series[season:] - series[:-season]
    twice = np.diff(seasonal)
    target = twice[skipped:]
    if len(target) <= lags + 2:
        return None

    def lagged(values: Floats) -> Floats:
        return np.column_stack([np.ones(len(target)), *(values[lag : lag + len(target)] for lag in range(lags))])

    autoregressors = lagged(twice)
    slopes = np.linalg.lstsq(autoregressors, target)[0]
    filtered = [values[lags : lags + len(target)] - lagged(values) @ slopes for values in (seasonal, np.diff(series))]
    # In the triangle of the inputs and the target together, the last column holds what each input adds to the fit.
    triangle = np.asarray(np.linalg.qr(np.column_stack([autoregressors[:, 1:], *filtered, target]), mode="r"))
    if np.linalg.matrix_rank(triangle[:-1, :-1]) < lags + 2 or not triangle[-1, -1]:
        return None
    unexplained = abs(triangle[-1, -1])
    added = triangle[-2, -1] * np.sign(triangle[-2, -2])
    statistic = added / unexplained * math.sqrt(len(target) - lags - 2)
    return _OcsbFit(2 * len(target) * math.log(unexplained) + 2 * lags, float(statistic))
