"""Seasonal ARMA by conditional sum of squares.

The seasonal factors are filters down the columns of a days-by-season array, so their cost does not grow with
the season's length as a state-space model's does.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from scipy.optimize import leastsq
from scipy.signal import lfilter

from pricespec.numerics.arrays import Floats

Orders = tuple[int, int, int, int]
"""p, q, P, Q"""

_ROOT_MARGIN = 1.001


@dataclass(frozen=True)
class Sarma:
    """Coefficients in statsmodels' signs: AR, MA, seasonal AR, seasonal MA."""

    orders: Orders
    season: int
    coefficients: Floats

    def groups(self) -> list[Floats]:
        ends = list(accumulate(self.orders))
        return [self.coefficients[end - order : end] for order, end in zip(self.orders, ends, strict=True)]

    def polynomials(self) -> list[list[float]]:
        signs = (-1, 1, -1, 1)
        return [[1.0, *(sign * group).tolist()] for sign, group in zip(signs, self.groups(), strict=True)]

    def whiten(self, series: Floats) -> Floats:
        """The innovations of a series, taking everything before its start as zero."""
        ar, ma, seasonal_ar, seasonal_ma = self.polynomials()
        return _filter(seasonal_ar, seasonal_ma, _filter(ar, ma, series, 1), self.season)

    def colour(self, innovations: Floats) -> Floats:
        """The inverse of `whiten`."""
        ar, ma, seasonal_ar, seasonal_ma = self.polynomials()
        return _filter(seasonal_ma, seasonal_ar, _filter(ma, ar, innovations, 1), self.season)

    def forecast(self, series: Floats, steps: int) -> Floats:
        return self.colour(np.concatenate([self.whiten(series), np.zeros(steps)]))[len(series) :]

    def is_admissible(self) -> bool:
        """Stationary and invertible."""
        return all(map(has_roots_outside_circle, self.polynomials()))

    def resized(self, orders: Orders) -> "Sarma":
        """A starting point for other orders: these coefficients, cut or padded with zeros."""
        groups = [np.append(group, np.zeros(order))[:order] for group, order in zip(self.groups(), orders, strict=True)]
        start = Sarma(orders, self.season, np.concatenate(groups))
        return start if start.is_admissible() else white_noise(orders, self.season)


def white_noise(orders: Orders, season: int) -> Sarma:
    return Sarma(orders, season, np.zeros(sum(orders)))


def has_roots_outside_circle(polynomial: Iterable[float]) -> bool:
    """The Schur-Cohn step-down test, which is much quicker than finding the roots."""
    terms = [term * _ROOT_MARGIN**power for power, term in enumerate(polynomial)][1:]
    while terms:
        last = terms.pop()
        if not abs(last) < 1:
            return False
        terms = [(term - last * mirror) / (1 - last**2) for term, mirror in zip(terms, terms[::-1], strict=True)]
    return True


def estimate(series: Floats, start: Sarma, burn_in: int) -> tuple[Sarma, float]:
    """Minimise the squared innovations after `burn_in`, staying admissible. Returns the model and that sum."""
    orders, season, size = start.orders, start.season, len(series)

    def residuals(coefficients: Floats) -> Floats:
        model = Sarma(orders, season, coefficients)
        # An inadmissible step looks like a very bad one, so Levenberg-Marquardt retreats from it.
        return model.whiten(series)[burn_in:] if model.is_admissible() else np.full(size - burn_in, 1e50)

    def jacobian(coefficients: Floats) -> Floats:
        model = Sarma(orders, season, coefficients)
        innovations, rows = model.whiten(series), np.zeros((len(coefficients), size))
        row = iter(rows)
        for polynomial, spacing in zip(model.polynomials(), (1, 1, season, season), strict=True):
            if len(polynomial) > 1:
                slope = -_filter([1.0], polynomial, innovations, spacing)
                for lag in range(spacing, len(polynomial) * spacing, spacing):
                    next(row)[lag:] = slope[:-lag]
        return rows[:, burn_in:]

    coefficients = start.coefficients
    if len(coefficients):
        coefficients = leastsq(
            residuals, coefficients, Dfun=jacobian, col_deriv=True, full_output=True, ftol=1e-5, maxfev=40
        )[0]
    return Sarma(orders, season, coefficients), float(np.sum(residuals(coefficients) ** 2))


def information_criteria(squares: float, size: int, parameters: int) -> dict[str, float]:
    """Gaussian AIC, AICc and BIC; `parameters` includes the variance."""
    deviance = size * (math.log(2 * math.pi * max(squares, 1e-300) / size) + 1)
    spare = size - parameters - 1
    return {
        "AIC": deviance + 2 * parameters,
        "AICc": deviance + 2 * parameters * size / spare if spare > 0 else math.inf,
        "BIC": deviance + parameters * math.log(size),
    }


def search(series: Floats, season: int, lowest: Orders, highest: Orders, burn_in: int) -> Sarma:
    """Hyndman and Khandakar's stepwise search by AICc. Every candidate is scored on the same residuals."""
    size = len(series) - burn_in
    scores: dict[Orders, float] = {}
    best, best_score = white_noise(lowest, season), math.inf

    def improves(p: int, q: int, seasonal_p: int, seasonal_q: int) -> bool:
        nonlocal best, best_score
        p, q, seasonal_p, seasonal_q = np.clip((p, q, seasonal_p, seasonal_q), lowest, highest).tolist()
        orders = (p, q, seasonal_p, seasonal_q)
        if orders in scores or (sum(orders) + 3 > size and orders != lowest):
            return False
        model, squares = estimate(series, best.resized(orders), burn_in)
        scores[orders] = information_criteria(squares, size, sum(orders) + 1)["AICc"]
        if scores[orders] < best_score or len(scores) == 1:
            best, best_score = model, scores[orders]
        return best is model

    for start in ((0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 1, 1)):
        improves(*start)
    pairs = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
    moves = [(0, 0, *pair) for pair in pairs] + [(*pair, 0, 0) for pair in pairs]
    while any(improves(*np.add(best.orders, move)) for move in moves):
        pass
    return best


def difference(values: Floats, lags: Iterable[int]) -> Floats:
    for lag in lags:
        values = values[lag:] - values[:-lag]
    return values


def integrate(changes: Floats, history: Floats, lags: tuple[int, ...]) -> Floats:
    """Continue `history` so that its differences at `lags` are `changes`."""
    for count in range(len(lags), 0, -1):
        lag = lags[count - 1]
        seed = difference(history, lags[: count - 1])[-lag:]
        changes = _filter([1.0], [1.0, -1.0], np.concatenate([seed, changes]), lag)[lag:]
    return changes


def _filter(numerator: list[float], denominator: list[float], values: Floats, spacing: int) -> Floats:
    """Apply a ratio of polynomials in the lag operator raised to `spacing`."""
    if len(numerator) == len(denominator) == 1:
        return values
    if len(denominator) == 1:
        denominator = [1.0, 0.0]  # SciPy's path for a pure numerator loops over the columns in Python
    if spacing == 1:
        return lfilter(numerator, denominator, values)
    table = np.concatenate([values, np.zeros(-len(values) % spacing)]).reshape(-1, spacing)
    return lfilter(numerator, denominator, table, axis=0).ravel()[: len(values)]
