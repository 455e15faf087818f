"""A fitted ARIMA, and its estimation by conditional sum of squares."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pricespec.numerics import sarima
from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import LinearFit, least_squares
from pricespec.numerics.sarima import Orders, Sarma, difference
from pricespec.numerics.training_range import TrainingRange

# All set by judgement.
_COCHRANE_ORCUTT_ROUNDS = 2
_VALUES_PER_SKIPPED = 3  # the burn-in takes at most a third of the series
_DRIFT_STANDARD_ERRORS = 2  # about a 5% test that the drift is zero


@dataclass(frozen=True)
class ArimaFit:
    """After differencing, the series is a linear function of the inputs plus seasonal ARMA noise."""

    training_range: TrainingRange
    """The range of the inputs in training."""
    lags: tuple[int, ...]
    """The lag of each difference: 1 for a plain one, the season's length for a seasonal one."""
    mean: LinearFit
    noise: Sarma
    variance: float
    """Of the innovations."""
    criteria: dict[str, float]
    pmdarima: Any = None
    """With `engine=pmdarima`, the statsmodels results behind its fit."""


def fit_by_css(
    series: Floats, inputs: Floats, lags: tuple[int, ...], season: int, low: Orders, high: Orders
) -> ArimaFit:
    """The best fit whose p, q, P and Q lie between `low` and `high`."""
    changes = difference(series, lags)
    input_changes = difference(inputs, lags)
    mean = _regression(input_changes, changes, len(lags))
    skipped = min(burn_in(high, season), len(changes) // _VALUES_PER_SKIPPED)
    noise = sarima.search(changes - mean(input_changes), season, low, high, skipped)
    for _ in range(_COCHRANE_ORCUTT_ROUNDS if inputs.size else 0):
        # Slopes from whitened data are efficient, where plain least squares is not.
        whitened = np.column_stack([noise.whiten(column - column.mean()) for column in input_changes.T])
        slopes = least_squares(whitened[skipped:], noise.whiten(changes - changes.mean())[skipped:]).slopes
        constant = float(np.mean(changes - input_changes @ slopes)) if mean.intercept else 0.0
        mean = LinearFit(constant, slopes)
        noise = sarima.estimate(changes - mean(input_changes), noise, skipped)[0]
    variance = float(np.mean(noise.whiten(changes - mean(input_changes))[skipped:] ** 2))
    parameters = sum(noise.orders) + len(mean.slopes) + bool(mean.intercept) + 1
    # Scaled to the whole differenced series, so that criteria do not depend on the burn-in.
    criteria = sarima.information_criteria(variance * len(changes), len(changes), parameters)
    return ArimaFit(TrainingRange.of(inputs), lags, mean, noise, variance, criteria)


def burn_in(orders: Orders, season: int) -> int:
    """How many residuals mostly reflect the zeros assumed before the series starts."""
    p, _, seasonal_p, seasonal_q = orders
    return p + (season if seasonal_p or seasonal_q else 0)


def _regression(inputs: Floats, changes: Floats, differences: int) -> LinearFit:
    """Least squares, keeping the constant as a mean, or as a drift when it clearly differs from zero."""
    fit = least_squares(inputs, changes)
    standard_error = np.std(changes - fit(inputs)) / np.sqrt(len(changes))
    has_drift = differences == 1 and abs(fit.intercept) > _DRIFT_STANDARD_ERRORS * standard_error
    return fit if differences == 0 or has_drift else LinearFit(0.0, fit.slopes)
