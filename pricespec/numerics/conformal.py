"""Adaptive conformal quantiles from a forecast's own past errors.

Arrays are origins x steps, oldest first. The last row of `forecasts` is the one to put quantiles around, and
`actual` has a row for each of the others. `disagreement` is the spread of the models that each forecast averages.
`ages` says, for each step, how many origins pass before its outcome is known.
"""

from collections.abc import Sequence

import numpy as np

from pricespec.numerics.arrays import Floats, Ints, carried_forward, decayed_mean, mean_of_known
from pricespec.numerics.price_levels import Move, draws

_ENOUGH_TO_REGRESS = 400
_ENOUGH_FOR_A_STEP = 60
# Chosen on Germany before July 2019, and on the Netherlands, West Denmark and Finland in 2022 and 2023.
_OWN_SHARE = 0.25
_SKEW = 0.5
_PLAIN = 0.05
_TAIL_ALLOWANCE = 0.06


def conformal_quantiles(
    actual: Floats,
    forecasts: Floats,
    disagreement: Floats | None,
    ages: Ints,
    levels: Floats,
    *,
    half_life: float,
    rate: float,
    spans: Sequence[int],
) -> Floats:
    """levels x steps, around the last row of `forecasts` and moved towards the prices of the last `spans` origins."""
    up, down = _scales(actual - forecasts[:-1], forecasts, disagreement, ages, half_life)

    def scores_of(prices: Floats) -> Floats:
        errors = prices - forecasts[:-1]
        return errors / np.where(errors > 0, up[:-1], down[:-1])

    def around_forecast(offsets: Floats) -> Floats:
        return forecasts[-1] + offsets * np.where(offsets > 0, up[-1], down[-1])

    scores = scores_of(actual)
    if not spans:
        return around_forecast(_offsets(scores, levels, rate))
    spread = _spread_of_steps(scores)
    usual = draws(scores / spread) * spread[:, None]
    bands = forecasts[:-1, :, None] + usual * np.where(usual > 0, up[:-1, :, None], down[:-1, :, None])
    moves = [Move.of(bands[-span:], actual[-span:]) for span in sorted(spans)]
    # Moving a band changes its coverage, so it is sized on the errors that remain once the move is allowed for.
    offsets = _offsets(scores_of(moves[-1].undone(actual)), levels, rate)
    # All this is learned from one set of errors, which leaves the tails a little short.
    offsets *= 1 + _TAIL_ALLOWANCE * (2 * levels[:, None] - 1) ** 2
    quantiles = around_forecast(offsets)
    return quantiles + np.mean([move.at(quantiles) for move in moves], axis=0)


def _offsets(scores: Floats, levels: Floats, rate: float) -> Floats:
    """levels x steps: quantiles of all steps' scores, and in part of each step's own."""
    spread = _spread_of_steps(scores)
    aims = adapted_levels(scores / spread, levels, rate)
    pooled = _quantiles((scores / spread).reshape(-1, 1), aims) * spread
    if np.isfinite(scores).sum(axis=0).min() < _ENOUGH_FOR_A_STEP:
        return pooled
    return (1 - _OWN_SHARE) * pooled + _OWN_SHARE * _quantiles(scores, aims)


def _spread_of_steps(scores: Floats) -> Floats:
    """What is left of each step's own spread, shrunk towards 1 when there are few origins."""
    count, typical = np.isfinite(scores).sum(axis=0), np.minimum(np.abs(scores), 1.5)
    own = np.nan_to_num(mean_of_known(typical, axis=0) / (float(np.nanmean(typical)) or 1.0), nan=1.0)
    return (count * own + 10) / (count + 10)


def adapted_levels(scores: Floats, levels: Floats, rate: float) -> Floats:
    """The levels to ask for, nudged after each origin by how often they were exceeded there."""
    known = np.isfinite(scores)
    ordered, rows = np.sort(scores[known]), np.sort(scores, axis=1)
    chances = (np.searchsorted(ordered, rows, "left") + np.searchsorted(ordered, rows, "right")) / (2 * len(ordered))
    aims, pace = levels, rate * 4 * levels * (1 - levels)
    for row, count in zip(chances, known.sum(axis=1).tolist(), strict=True):
        if count:
            aims = aims + pace * (levels - row[:count].searchsorted(aims, "right") / count)
    return np.sort(np.clip(aims, levels / 4, 1 - (1 - levels) / 4))


def _quantiles(scores: Floats, levels: Floats) -> Floats:
    """levels x columns. Among n + 1 exchangeable scores, the k-th smallest of n is the k / (n + 1) quantile."""
    ordered, count = np.sort(scores, axis=0), np.isfinite(scores).sum(axis=0)
    rank = np.clip(levels[:, None] * (count + 1) - 1, 0, count - 1)
    low, high = (np.take_along_axis(ordered, each(rank).astype(int), axis=0) for each in (np.floor, np.ceil))
    return low + (high - low) * (rank % 1)


def _scales(
    errors: Floats, forecasts: Floats, disagreement: Floats | None, ages: Ints, half_life: float
) -> tuple[Floats, Floats]:
    """The size of error to expect above and below each forecast: a non-negative regression on signs of trouble."""
    from scipy.optimize import nnls

    known = np.isfinite(errors)
    signals = _volatility(errors, ages, half_life)
    plain = np.mean(signals, axis=0)
    if known.sum() < _ENOUGH_TO_REGRESS:
        return plain, plain
    signals += _unusualness(forecasts, signals[0], half_life)
    if disagreement is not None and np.isfinite(disagreement).any():
        signals += _discord(disagreement, signals[0])
    table = np.array(signals).reshape(len(signals), -1).T
    rows, relative = table[np.flatnonzero(known)] / plain[:-1][known, None], (errors / plain[:-1])[known]
    factor = np.linalg.cholesky(rows.T @ rows * (1 + 1e-9 * np.eye(rows.shape[1])) + 1e-6 * np.eye(rows.shape[1]))

    def expected(sizes: Floats) -> Floats:
        weights = nnls(factor.T, np.linalg.solve(factor, rows.T @ np.minimum(sizes, 7)), maxiter=1000)[0]
        return (table @ weights).reshape(plain.shape)

    either = (1 - _SKEW) * expected(np.abs(relative))
    up, down = (either + _SKEW * expected(2 * np.maximum(sign * relative, 0)) for sign in (1, -1))
    return _PLAIN * plain + (1 - _PLAIN) * up, _PLAIN * plain + (1 - _PLAIN) * down


def _volatility(errors: Floats, ages: Ints, half_life: float) -> list[Floats]:
    """Each step's usual error, alone and scaled by the recent errors of all steps and of that step."""
    known, sizes = np.isfinite(errors), np.abs(errors)
    profile = (np.nansum(sizes, axis=0) + 2 * (float(np.nanmean(sizes)) or 1.0)) / (known.sum(axis=0) + 2)
    relative = np.where(known, sizes / profile, 1.0)
    daily = relative[:, ages == ages.min()].mean(axis=1, keepdims=True)

    def recent(values: Floats, life: float, age: Ints | int) -> Floats:
        means = decayed_mean(np.vstack([np.ones((3, values.shape[1])), values]), life)
        return np.take_along_axis(means, np.maximum(np.arange(len(errors) + 1)[:, None] + 3 - age, 0), axis=0)

    overall = [recent(daily, life, int(ages.min())) for life in (half_life / 4, half_life * 2)]
    return [profile * each for each in (np.ones((len(errors) + 1, 1)), *overall, recent(relative, half_life, ages))]


def _unusualness(forecasts: Floats, profile: Floats, half_life: float) -> list[Floats]:
    """How far a forecast is from the usual price, from its own day's median, and from the forecasts before it."""
    filled = np.nan_to_num(carried_forward(forecasts), nan=float(np.nanmean(forecasts)))
    from_usual = filled - decayed_mean(filled.mean(axis=1), 2 * half_life)[:, None]
    from_median = filled - np.median(filled, axis=1, keepdims=True)
    change, edged = np.abs(np.diff(filled, axis=0, prepend=filled[:1])), np.pad(filled, ((0, 0), (1, 1)), "edge")
    return [
        *(np.maximum(sign * distance, 0) for distance in (from_usual, from_median) for sign in (1, -1)),
        np.maximum(np.abs(from_usual) - 2 * np.abs(from_usual).mean(), 0),
        np.abs(filled - decayed_mean(filled, half_life)),
        np.abs(edged[:, 2:] - edged[:, :-2]),
        change,
        *(profile / profile.mean() * daily[:, None] for daily in (change.mean(axis=1), filled.std(axis=1))),
    ]


def _discord(disagreement: Floats, profile: Floats) -> list[Floats]:
    """How far the models disagree around each step, and over the whole horizon."""
    filled = np.nan_to_num(disagreement, nan=float(np.nanmean(disagreement)))
    edged = np.pad(filled, ((0, 0), (1, 1)), "edge")
    return [(edged[:, :-2] + 2 * filled + edged[:, 2:]) / 4, profile / profile.mean() * filled.mean(axis=1)[:, None]]
