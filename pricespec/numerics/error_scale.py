"""How large an error to expect above and below each forecast: a non-negative regression on signs of trouble.

The arrays are those of `conformal.py`. Each signal is origins x steps, in the units of the price.
"""

from typing import NamedTuple

import numpy as np

from pricespec.numerics.arrays import Floats, Ints, carried_forward, decayed_mean

# Chosen on Germany before July 2019, and on the Netherlands, West Denmark and Finland in 2022 and 2023.
_ONE_SIDED_SHARE = 0.5  # of a scale, from a regression on that side's errors alone
_PLAIN_SHARE = 0.05  # of a scale, from the mean of the volatility signals, which keeps it above zero
_FAST_MEMORY = 0.25  # half-lives, as multiples of the one that the user sets
_SLOW_MEMORY = 2
_EXTREME_DISTANCE = 2  # a forecast is extreme beyond this many mean distances from the usual price

# By judgement.
_FEWEST_TO_REGRESS = 400  # errors
_LARGEST_ERROR = 7  # in plain scales: a spike counts as no more in the regression
_PRIOR_ERRORS = 2  # each step's mean error starts from so many errors of the overall mean size
_PRIOR_ORIGINS = 3  # recent volatility starts from so many ordinary origins
_RELATIVE_JITTER = 1e-9  # these two let collinear signals be factorised
_ABSOLUTE_JITTER = 1e-6
_MOST_ITERATIONS = 1000


class ErrorScale(NamedTuple):
    up: Floats
    down: Floats


def error_scale(
    errors: Floats, forecasts: Floats, disagreement: Floats | None, ages: Ints, half_life: float
) -> ErrorScale:
    from scipy.optimize import nnls

    known = np.isfinite(errors)
    signals = _volatility_signals(errors, ages, half_life)
    plain = np.mean(signals, axis=0)
    if known.sum() < _FEWEST_TO_REGRESS:
        return ErrorScale(plain, plain)
    profile = signals[0]
    signals += _forecast_signals(forecasts, profile, half_life)
    if disagreement is not None and np.isfinite(disagreement).any():
        signals += _disagreement_signals(disagreement, profile)

    # Both sides are divided by the plain scale, so that volatile weeks do not decide the fit.
    table = np.array(signals).reshape(len(signals), -1).T
    design = table[np.flatnonzero(known)] / plain[:-1][known, None]
    relative_errors = (errors / plain[:-1])[known]
    identity = np.eye(len(signals))
    factor = np.linalg.cholesky(design.T @ design * (1 + _RELATIVE_JITTER * identity) + _ABSOLUTE_JITTER * identity)

    def regressed(sizes: Floats) -> Floats:
        target = np.linalg.solve(factor, design.T @ np.minimum(sizes, _LARGEST_ERROR))
        weights, _ = nnls(factor.T, target, maxiter=_MOST_ITERATIONS)
        return (table @ weights).reshape(plain.shape)

    two_sided = regressed(np.abs(relative_errors))

    def side(sign: int) -> Floats:
        one_sided = regressed(2 * np.maximum(sign * relative_errors, 0))  # doubled, as half the errors are on a side
        fitted = (1 - _ONE_SIDED_SHARE) * two_sided + _ONE_SIDED_SHARE * one_sided
        return _PLAIN_SHARE * plain + (1 - _PLAIN_SHARE) * fitted

    return ErrorScale(up=side(1), down=side(-1))


def _volatility_signals(errors: Floats, ages: Ints, half_life: float) -> list[Floats]:
    """Each step's mean error: first alone, then scaled by the recent errors of all steps and of that step."""
    known, sizes = np.isfinite(errors), np.abs(errors)
    origins = len(errors) + 1
    prior = _PRIOR_ERRORS * (float(np.nanmean(sizes)) or 1.0)
    profile = (np.nansum(sizes, axis=0) + prior) / (known.sum(axis=0) + _PRIOR_ERRORS)
    relative = np.where(known, sizes / profile, 1.0)
    least_age = int(ages.min())
    by_origin = relative[:, ages == least_age].mean(axis=1, keepdims=True)

    def recent(values: Floats, half_life: float, age: Ints | int) -> Floats:
        """For each origin, the decayed mean of the values that it knew."""
        means = decayed_mean(np.vstack([np.ones((_PRIOR_ORIGINS, values.shape[1])), values]), half_life)
        return np.take_along_axis(means, np.maximum(np.arange(origins)[:, None] + _PRIOR_ORIGINS - age, 0), axis=0)

    return [
        profile * np.ones((origins, 1)),
        profile * recent(by_origin, _FAST_MEMORY * half_life, least_age),
        profile * recent(by_origin, _SLOW_MEMORY * half_life, least_age),
        profile * recent(relative, half_life, ages),
    ]


def _forecast_signals(forecasts: Floats, profile: Floats, half_life: float) -> list[Floats]:
    """How unusual each forecast is."""
    forecasts = np.nan_to_num(carried_forward(forecasts), nan=float(np.nanmean(forecasts)))
    from_usual = forecasts - decayed_mean(forecasts.mean(axis=1), _SLOW_MEMORY * half_life)[:, None]
    from_median = forecasts - np.median(forecasts, axis=1, keepdims=True)
    extremity = np.abs(from_usual) - _EXTREME_DISTANCE * np.abs(from_usual).mean()
    from_recent = forecasts - decayed_mean(forecasts, half_life)
    change = np.abs(np.diff(forecasts, axis=0, prepend=forecasts[:1]))
    before, after = _adjacent_steps(forecasts)
    return [
        np.maximum(from_usual, 0),
        np.maximum(-from_usual, 0),
        np.maximum(from_median, 0),
        np.maximum(-from_median, 0),
        np.maximum(extremity, 0),
        np.abs(from_recent),
        np.abs(after - before),
        change,
        _over_the_steps(change.mean(axis=1), profile),
        _over_the_steps(forecasts.std(axis=1), profile),
    ]


def _disagreement_signals(disagreement: Floats, profile: Floats) -> list[Floats]:
    """How far the models disagree around each step, and over the whole horizon."""
    disagreement = np.nan_to_num(disagreement, nan=float(np.nanmean(disagreement)))
    before, after = _adjacent_steps(disagreement)
    return [(before + 2 * disagreement + after) / 4, _over_the_steps(disagreement.mean(axis=1), profile)]


def _adjacent_steps(values: Floats) -> tuple[Floats, Floats]:
    padded = np.pad(values, ((0, 0), (1, 1)), "edge")
    return padded[:, :-2], padded[:, 2:]


def _over_the_steps(by_origin: Floats, profile: Floats) -> Floats:
    """One value for each origin, shared out in proportion to each step's mean error."""
    return profile / profile.mean() * by_origin[:, None]
