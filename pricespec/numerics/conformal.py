"""Adaptive conformal quantiles from a forecast's own past errors.

Arrays are origins x steps, oldest first. The last row of `forecasts` is the one to put quantiles around, and
`errors` (actual minus forecast) has a row for each of the others. `ages` says, for each step, how many origins
pass before its outcome is known.
"""

import numpy as np

from pricespec.numerics.arrays import Floats, Ints, carried_forward, decayed_mean, mean_of_known

_ENOUGH_TO_REGRESS = 400
_ENOUGH_FOR_A_STEP = 60


def conformal_offsets(
    errors: Floats, forecasts: Floats, ages: Ints, levels: Floats, half_life: float, rate: float
) -> Floats:
    """levels x steps, to add to the last row of `forecasts`."""
    up, down = _scales(errors, forecasts, ages, half_life)
    scores = errors / np.where(errors > 0, up[:-1], down[:-1])
    # What is left of each step's own spread, shrunk towards 1 when there are few origins.
    count, typical = np.isfinite(scores).sum(axis=0), np.minimum(np.abs(scores), 1.5)
    own = np.nan_to_num(mean_of_known(typical, axis=0) / (float(np.nanmean(typical)) or 1.0), nan=1.0)
    spread = (count * own + 10) / (count + 10)
    aims = adapted_levels(scores / spread, levels, rate)
    quantiles = _quantiles((scores / spread).reshape(-1, 1), aims) * spread
    if count.min() >= _ENOUGH_FOR_A_STEP:
        quantiles = 0.6 * quantiles + 0.4 * _quantiles(scores, aims)
    return quantiles * np.where(quantiles > 0, up[-1], down[-1])


def adapted_levels(scores: Floats, levels: Floats, rate: float) -> Floats:
    """The levels to ask for, nudged after each origin by how often they were exceeded there."""
    known = np.isfinite(scores)
    ordered = np.sort(scores[known])
    chances = (np.searchsorted(ordered, scores, "left") + np.searchsorted(ordered, scores, "right")) / (
        2 * len(ordered)
    )
    aims, pace = levels, rate * 4 * levels * (1 - levels)
    for row, is_known in zip(chances, known, strict=True):
        if is_known.any():
            aims = aims + pace * (levels - (row[is_known, None] <= aims).mean(axis=0))
    return np.sort(np.clip(aims, levels / 4, 1 - (1 - levels) / 4))


def _quantiles(scores: Floats, levels: Floats) -> Floats:
    """levels x columns. Among n + 1 exchangeable scores, the k-th smallest of n is the k / (n + 1) quantile."""
    ordered, count = np.sort(scores, axis=0), np.isfinite(scores).sum(axis=0)
    rank = np.clip(levels[:, None] * (count + 1) - 1, 0, count - 1)
    low, high = (np.take_along_axis(ordered, each(rank).astype(int), axis=0) for each in (np.floor, np.ceil))
    return low + (high - low) * (rank % 1)


def _scales(errors: Floats, forecasts: Floats, ages: Ints, half_life: float) -> tuple[Floats, Floats]:
    """The size of error to expect above and below each forecast: a non-negative regression on signs of trouble."""
    from scipy.optimize import nnls

    known = np.isfinite(errors)
    signals = _volatility(errors, ages, half_life)
    plain = np.mean(signals, axis=0)
    if known.sum() < _ENOUGH_TO_REGRESS:
        return plain, plain
    table = np.stack(signals + _unusualness(forecasts, signals[0], half_life), axis=-1)
    rows, relative = (table[:-1] / plain[:-1, :, None])[known], (errors / plain[:-1])[known]
    factor = np.linalg.cholesky(rows.T @ rows * (1 + 1e-9 * np.eye(rows.shape[1])) + 1e-6 * np.eye(rows.shape[1]))

    def expected(sizes: Floats) -> Floats:
        return table @ nnls(factor.T, np.linalg.solve(factor, rows.T @ np.minimum(sizes, 7)), maxiter=1000)[0]

    either = 0.425 * expected(np.abs(relative)) + 0.15 * plain
    return either + 0.425 * expected(2 * np.maximum(relative, 0)), either + 0.425 * expected(
        2 * np.maximum(-relative, 0)
    )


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
