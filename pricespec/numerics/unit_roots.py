"""How often to difference a series. The answers are pmdarima's, which takes longer to import than a backtest to run."""

import math

import numpy as np

from pricespec.numerics.arrays import Floats

_KPSS_CRITICAL = 0.463  # for a level, at 5%: Kwiatkowski, Phillips, Schmidt and Shin (1992), table 1
_OCSB_LAGS = 3


def plain_differences(series: Floats, most: int) -> int:
    for count in range(most):
        if not np.ptp(series) or kpss(series) <= _KPSS_CRITICAL:
            return count
        series = np.diff(series)
    return most


def kpss(series: Floats) -> float:
    """The statistic against stationarity about a level, with the short Bartlett window."""
    errors, lags = series - series.mean(), int(4 * (len(series) / 100) ** 0.25)
    covariances = sum((1 - lag / (lags + 1)) * errors[lag:] @ errors[:-lag] for lag in range(1, lags + 1))
    return float(np.mean(errors.cumsum() ** 2) / (errors @ errors + 2 * covariances))


def has_seasonal_root(series: Floats, season: int) -> bool:
    """At 5%. False where the test's regression is singular, as on a series that is flat but for a few values."""
    spread = math.log(season) - 0.7656451  # pmdarima's curve through simulated critical values
    return ocsb(series, season) > -0.2937411 * math.exp(-0.2850853 * spread - 0.05983644 * spread**2) - 1.652202


def ocsb(series: Floats, season: int) -> float:
    """The statistic of Osborn, Chui, Smith and Birchenhall (1988), with pmdarima's choice of lags and rows; or NaN."""
    fits = {lags: fit for lags in range(1, _OCSB_LAGS + 1) if (fit := _ocsb_fit(series, season, lags, _OCSB_LAGS))}
    if not fits:
        return math.nan
    best = min(fits, key=lambda lags: fits[lags][0])
    return ((best == _OCSB_LAGS and _ocsb_fit(series, season, 1, 1)) or fits[best])[1]


def _ocsb_fit(series: Floats, season: int, lags: int, skipped: int) -> tuple[float, float] | None:
    """The regression's AIC, up to a constant, and its last t statistic. None if it is singular."""
    seasonal = series[season:] - series[:-season]
    twice = np.diff(seasonal)
    target = twice[skipped:]
    if len(target) <= lags + 2:
        return None

    def lagged(values: Floats) -> Floats:
        return np.column_stack([np.ones(len(target)), *(values[lag : lag + len(target)] for lag in range(lags))])

    own = lagged(twice)
    slopes = np.linalg.lstsq(own, target)[0]
    filtered = [values[lags : lags + len(target)] - lagged(values) @ slopes for values in (seasonal, np.diff(series))]
    # In the triangle of the inputs and the target together, the last column holds what each input adds to the fit.
    triangle = np.asarray(np.linalg.qr(np.column_stack([own[:, 1:], *filtered, target]), mode="r"))
    if np.linalg.matrix_rank(triangle[:-1, :-1]) < lags + 2 or not triangle[-1, -1]:
        return None
    unexplained, added = abs(triangle[-1, -1]), triangle[-2, -1] * np.sign(triangle[-2, -2])
    statistic = added / unexplained * math.sqrt(len(target) - lags - 2)
    return 2 * len(target) * math.log(unexplained) + 2 * lags, float(statistic)
