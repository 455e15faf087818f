"""An ARMAX mean with GARCH errors, by joint Gaussian maximum likelihood.

Data is time x series: several series, such as the hours of the day, can share one set of parameters.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import LinearConstraint, minimize
from scipy.signal import lfilter

from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import RANK_TOLERANCE
from pricespec.numerics.sarima import has_roots_outside_circle

_PERSISTENCE = 0.999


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
            values.append(self.constant + row @ self.slopes + _recent(self.ar, values) + _recent(self.ma, shocks))
            shocks.append(np.zeros(series.shape[1]))
            variances.append(self.omega + _recent(self.alpha, squares) + _recent(self.beta, variances))
            squares.append(variances[-1])
        ahead = np.array(variances[len(errors) :])
        response = lfilter(np.r_[1, self.ma], np.r_[1, -self.ar], np.eye(1, len(future))[0])
        return np.array(values[len(series) :]), lfilter(response**2, [1.0], ahead, axis=0)


def fit_garch(series: Floats, inputs: Floats, r: int, m: int, p: int, q: int) -> Garch:
    """`series` is time x series, of about unit variance; `inputs` has a third axis of regressors."""
    design, target = _design(series, inputs, r), series[r:]
    # Orthonormal regressors make the problem well conditioned, whatever their collinearity.
    left, singular, right = np.linalg.svd(design.reshape(target.size, -1), full_matrices=False)
    kept = singular > RANK_TOLERANCE * singular[0]
    basis = left[:, kept] * np.sqrt(target.size)
    to_coefficients = right[kept].T / singular[kept] * np.sqrt(target.size)
    least_squares = basis.T @ target.ravel() / target.size
    scale = max(float(np.std(target.ravel() - basis @ least_squares)), 1e-6)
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

    start = np.r_[least_squares / scale, np.zeros(m), 0.2, np.full(q, 0.2 / q), np.full(p, 0.6 / max(p, 1))]
    persistence = np.r_[np.zeros(cuts[2]), np.ones(p + q)]
    bounds = [(None, None)] * cuts[0] + [(-0.98 / max(m, 1), 0.98 / max(m, 1))] * m + [(1e-4, 10)] + [(0, 1)] * (p + q)
    found = minimize(
        cost,
        start,
        jac=True,
        method="SLSQP",
        bounds=bounds,
        constraints=LinearConstraint(persistence, ub=_PERSISTENCE),
        options={"ftol": 1e-8, "maxiter": 200},
    )
    best = found.x if found.fun <= cost(start)[0] else start
    mean, ma, omega, alpha, beta = np.split(best, cuts)
    constant, ar, slopes = np.split(to_coefficients @ mean * scale, [1, 1 + r])
    while not has_roots_outside_circle([1.0, *(-ar).tolist()]):
        ar = ar * 0.99 ** np.arange(1, r + 1)  # draws every root outwards by 1%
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


def _recent(weights: Floats, rows: list[Floats]) -> Floats | float:
    return sum((weight * row for weight, row in zip(weights, reversed(rows), strict=False)), 0.0)
