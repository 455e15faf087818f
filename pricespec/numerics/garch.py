"""An ARMAX mean with GARCH errors, by joint Gaussian maximum likelihood.

Data is time x series: several series, such as the hours of the day, can share one set of parameters.
The `arch` package has neither that nor moving-average terms in the mean. tests/numerics/test_garch.py compares the two
on a model that both can fit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import LinearConstraint, minimize
from scipy.signal import lfilter

from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import RANK_TOLERANCE
from pricespec.numerics.sarima import has_roots_outside_circle

# By judgement. Variances are in units of the least-squares residuals'.
_MOST_PERSISTENCE = 0.999  # the sum of alpha and beta, which must stay below 1
_MOST_MA = 0.98  # the sum of the absolute MA coefficients, which keeps them invertible
_OMEGA_BOUNDS = (1e-4, 10)
_START_OMEGA, _START_ALPHA, _START_BETA = 0.2, 0.2, 0.6  # a variance of 1 in the long run
_LEAST_SCALE = 1e-6
_ROOT_STEP = 0.99  # draws every root of an explosive autoregression outwards by 1%
_OPTIMISER_OPTIONS = {"ftol": 1e-8, "maxiter": 200}


@dataclass(frozen=True)
class Garch:
    """y = constant + ar.y + slopes.x + ma.e + e, with variance omega + alpha.e² + beta.variance."""

    constant: float
    ar: Floats
    slopes: Floats
    ma: Floats
    omega: float
    alpha: Floats
    beta: Floats
    log_likelihood: float

    def innovations(self, series: Floats, inputs: Floats) -> Floats:
        """One row fewer than the series for each autoregressive lag."""
        order = len(self.ar)
        mean = _design(series, inputs, order) @ np.r_[self.constant, self.ar, self.slopes]
        return _recurse(-self.ma, series[order:] - mean)

    def forecast(self, series: Floats, inputs: Floats, future: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of each row of `future` inputs."""
        errors = self.innovations(series, inputs)
        variances = list(_variances(errors**2, self.omega, self.alpha, self.beta, float(np.mean(errors**2))))
        values, shocks, squares = list(series), list(errors), list(errors**2)
        for row in future:
            values.append(self.constant + row @ self.slopes + _lag_sum(self.ar, values) + _lag_sum(self.ma, shocks))
            shocks.append(np.zeros(series.shape[1]))
            variances.append(self.omega + _lag_sum(self.alpha, squares) + _lag_sum(self.beta, variances))
            squares.append(variances[-1])
        ahead = np.array(variances[len(errors) :])
        response = lfilter(np.r_[1, self.ma], np.r_[1, -self.ar], np.eye(1, len(future))[0])
        return np.array(values[len(series) :]), lfilter(response**2, [1.0], ahead, axis=0)


def fit_garch(series: Floats, inputs: Floats, r: int, m: int, p: int, q: int) -> Garch:
    """An ARMA(r, m) mean with GARCH(p, q) errors, where p counts the betas and q the alphas.

    `series` is time x series, of about unit variance; `inputs` has a third axis of regressors.
    """
    design, target = _design(series, inputs, r), series[r:]
    # Orthonormal regressors make the problem well conditioned, whatever their collinearity.
    left, singular, right = np.linalg.svd(design.reshape(target.size, -1), full_matrices=False)
    independent = singular > RANK_TOLERANCE * singular[0]
    basis = left[:, independent] * np.sqrt(target.size)
    to_coefficients = right[independent].T / singular[independent] * np.sqrt(target.size)
    least_squares = basis.T @ target.ravel() / target.size
    scale = max(float(np.std(target.ravel() - basis @ least_squares)), _LEAST_SCALE)
    cuts = np.cumsum([basis.shape[1], m, 1, q])

    def cost(parameters: Floats) -> tuple[float, Floats]:
        """The mean negative log-likelihood, and its gradient by running both recursions backwards."""
        mean, ma, omega, alpha, beta = np.split(parameters, cuts)
        errors = _recurse(-ma, target / scale - (basis @ mean).reshape(target.shape))
        squares = errors**2
        variances = _variances(squares, omega[0], alpha, beta, 1.0)
        by_variance = _recurse(beta, (0.5 * (1 - squares / variances) / variances)[::-1])[::-1]
        by_square = np.tensordot(_lags(by_variance[::-1], q, 0.0), alpha, axes=(0, 0))[::-1]
        by_error = _recurse(-ma, (errors / variances + 2 * errors * by_square)[::-1])[::-1]
        gradient = np.r_[
            -basis.T @ by_error.ravel(),
            -np.tensordot(_lags(errors, m, 0.0), by_error),
            by_variance.sum(),
            np.tensordot(_lags(squares, q, 1.0), by_variance),
            np.tensordot(_lags(variances, p, 1.0), by_variance),
        ]
        return float(0.5 * np.mean(np.log(variances) + squares / variances)), gradient / target.size

    start_variance = np.r_[_START_OMEGA, np.full(q, _START_ALPHA / q), np.full(p, _START_BETA / max(p, 1))]
    start = np.r_[least_squares / scale, np.zeros(m), start_variance]
    persistence = np.r_[np.zeros(cuts[2]), np.ones(p + q)]
    ma_limit = _MOST_MA / max(m, 1)
    bounds = [(None, None)] * cuts[0] + [(-ma_limit, ma_limit)] * m + [_OMEGA_BOUNDS] + [(0, 1)] * (p + q)
    result = minimize(
        cost,
        start,
        jac=True,
        method="SLSQP",
        bounds=bounds,
        constraints=LinearConstraint(persistence, ub=_MOST_PERSISTENCE),
        options=_OPTIMISER_OPTIONS,
    )
    best = result.x if result.fun <= cost(start)[0] else start
    mean, ma, omega, alpha, beta = np.split(best, cuts)
    constant, ar, slopes = np.split(to_coefficients @ mean * scale, [1, 1 + r])
    while not has_roots_outside_circle([1.0, *(-ar).tolist()]):
        ar = ar * _ROOT_STEP ** np.arange(1, r + 1)
    log_likelihood = -target.size * (cost(best)[0] + 0.5 * np.log(2 * np.pi * scale**2))
    return Garch(float(constant[0]), ar, slopes, ma, float(omega[0] * scale**2), alpha, beta, float(log_likelihood))


def _design(series: Floats, inputs: Floats, order: int) -> Floats:
    lagged = np.moveaxis(_lags(series, order, 0.0), 0, -1)
    return np.concatenate([np.ones((*series.shape, 1)), lagged, inputs], axis=-1)[order:]


def _lags(values: Floats, count: int, before: float) -> Floats:
    """lags x time x series, with `before` standing for everything before the start."""
    lagged = np.full((count, *values.shape), before)
    for lag in range(1, count + 1):
        lagged[lag - 1, lag:] = values[:-lag]
    return lagged


def _recurse(feedback: Floats, values: Floats) -> Floats:
    return lfilter([1.0], np.r_[1.0, -feedback], values, axis=0) if len(feedback) else values


def _variances(squares: Floats, omega: float, alpha: Floats, beta: Floats, before: float) -> Floats:
    shocks = omega + np.tensordot(_lags(squares, len(alpha), before), alpha, axes=(0, 0))
    return before + _recurse(beta, shocks - before * (1 - beta.sum()))


def _lag_sum(weights: Floats, rows: list[Floats]) -> Floats | float:
    """The last rows, latest first, times their weights."""
    return sum((weight * row for weight, row in zip(weights, reversed(rows), strict=False)), 0.0)
