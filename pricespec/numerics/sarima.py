"""Seasonal ARMA by conditional sum of squares.

The seasonal factors are filters down the columns of a days-by-season array, so their cost does not grow with
the season's length as a state-space model's does. It stands in for pmdarima's search over statsmodels' `SARIMAX`, and
is 5,000 times faster at a season of 24 (benchmarks/arima.py). tests/numerics/test_sarima.py compares its estimates
and forecasts with `SARIMAX`'s.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from operator import neg

import numpy as np

from pricespec.numerics.arrays import TINY, Floats
from pricespec.numerics.compiled_scipy import levenberg_marquardt, linear_filter

Orders = tuple[int, int, int, int]
"""p, q, P, Q"""

# By judgement.
_ROOT_MARGIN = 1.001  # a root must lie at least this far from zero
_TOLERANCE = 1e-5  # on the relative fall in the sum of squares
_MOST_EVALUATIONS = 40
_INADMISSIBLE_RESIDUAL = 1e50

_STARTING_ORDERS = ((0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 1, 1))  # Hyndman and Khandakar's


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
        return _polynomials(self.orders, self.coefficients)

    def whiten(self, series: Floats) -> Floats:
        """The innovations of a series, taking everything before its start as zero."""
        return _whitened(self.polynomials(), series, self.season)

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
        groups = [(group.tolist() + [0.0] * order)[:order] for group, order in zip(self.groups(), orders, strict=True)]
        start = Sarma(orders, self.season, np.array([term for group in groups for term in group]))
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

    @lru_cache(maxsize=2)  # the Jacobian is wanted where the residuals have just been
    def evaluated(point: bytes) -> tuple[list[list[float]], Floats]:
        polynomials = _polynomials(orders, np.frombuffer(point))
        if all(map(has_roots_outside_circle, polynomials)):
            return polynomials, _whitened(polynomials, series, season)
        # An inadmissible step looks like a very bad one, so Levenberg-Marquardt retreats from it.
        return polynomials, np.full(size, _INADMISSIBLE_RESIDUAL)

    def residuals(coefficients: Floats) -> Floats:
        return evaluated(coefficients.tobytes())[1][burn_in:].copy()  # MINPACK writes into it

    def jacobian(coefficients: Floats) -> Floats:
        polynomials, innovations = evaluated(coefficients.tobytes())
        rows = np.zeros((len(coefficients), size))
        row = iter(rows)
        for polynomial, spacing in zip(polynomials, (1, 1, season, season), strict=True):
            if len(polynomial) > 1:
                slope = _filter([-1.0], polynomial, innovations, spacing)
                for lag in range(spacing, len(polynomial) * spacing, spacing):
                    next(row)[lag:] = slope[:-lag]
        return rows[:, burn_in:]

    coefficients = start.coefficients
    if len(coefficients):
        coefficients = levenberg_marquardt(residuals, jacobian, coefficients, _TOLERANCE, _MOST_EVALUATIONS)
    return Sarma(orders, season, coefficients), float(np.sum(residuals(coefficients) ** 2))


def information_criteria(squares: float, size: int, parameters: int) -> dict[str, float]:
    """Gaussian AIC, AICc and BIC; `parameters` includes the variance."""
    deviance = size * (math.log(2 * math.pi * max(squares, TINY) / size) + 1)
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
        p, q, seasonal_p, seasonal_q = map(min, map(max, (p, q, seasonal_p, seasonal_q), lowest), highest)
        orders = (p, q, seasonal_p, seasonal_q)
        if orders in scores or (sum(orders) + 3 > size and orders != lowest):
            return False
        model, squares = estimate(series, best.resized(orders), burn_in)
        scores[orders] = information_criteria(squares, size, sum(orders) + 1)["AICc"]
        if scores[orders] < best_score or len(scores) == 1:
            best, best_score = model, scores[orders]
        return best is model

    for start in _STARTING_ORDERS:
        improves(*start)
    pairs = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
    moves = [(0, 0, *pair) for pair in pairs] + [(*pair, 0, 0) for pair in pairs]
    while any(improves(*np.add(best.orders, move).tolist()) for move in moves):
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


def _polynomials(orders: Orders, coefficients: Floats) -> list[list[float]]:
    """The AR, MA, seasonal AR and seasonal MA polynomials, as lists, which are quicker than arrays at this size."""
    terms = coefficients.tolist()
    ar_end, ma_end, seasonal_ar_end, _ = accumulate(orders)
    return [
        [1.0, *map(neg, terms[:ar_end])],
        [1.0, *terms[ar_end:ma_end]],
        [1.0, *map(neg, terms[ma_end:seasonal_ar_end])],
        [1.0, *terms[seasonal_ar_end:]],
    ]


def _whitened(polynomials: list[list[float]], series: Floats, season: int) -> Floats:
    ar, ma, seasonal_ar, seasonal_ma = polynomials
    return _filter(seasonal_ar, seasonal_ma, _filter(ar, ma, series, 1), season)


def _filter(numerator: list[float], denominator: list[float], values: Floats, spacing: int) -> Floats:
    """Apply a ratio of polynomials in the lag operator raised to `spacing`."""
    if len(numerator) == len(denominator) == 1:
        return values
    if len(denominator) == 1:
        denominator = [1.0, 0.0]  # SciPy's path for a pure numerator loops over the columns in Python
    if spacing == 1:
        return linear_filter(numerator, denominator, values)
    table = np.concatenate([values, np.zeros(-len(values) % spacing)]).reshape(-1, spacing)
    return linear_filter(numerator, denominator, table).ravel()[: len(values)]
