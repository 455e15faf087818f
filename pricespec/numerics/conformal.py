"""Adaptive conformal quantiles from a forecast's own past errors.

Arrays are origins x steps, oldest first. The last row of `forecasts` is the one to put quantiles around, and
`actual` has a row for each of the others. `disagreement` is the spread of the models that each forecast averages.
`ages` says, for each step, how many origins pass before its outcome is known. A *score* is an error divided by the
size that was expected of it.
"""

from collections.abc import Sequence

import numpy as np

from pricespec.numerics.arrays import Floats, Ints, mean_of_known
from pricespec.numerics.error_scale import error_scale
from pricespec.numerics.quantile_mapping import QuantileMap, stratified_draws

# Chosen on Germany before July 2019, and on the Netherlands, West Denmark and Finland in 2022 and 2023.
_STEP_SHARE = 0.25  # of a quantile, from its own step's scores; the rest is from those of all steps
_TAIL_ALLOWANCE = 0.06  # how much further out the outermost quantiles are put

# By judgement.
_FEWEST_FOR_A_STEP = 60  # scores, below which a step has no quantiles of its own
_LARGEST_SCORE = 1.5  # a spike counts as no more in a step's spread
_PRIOR_SCORES = 10  # a step's spread starts from so many scores of the overall size
_MOST_TAIL_SHRINKAGE = 4  # adapting may divide a tail's probability by no more than this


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
    past, latest = forecasts[:-1], forecasts[-1]
    up, down = error_scale(actual - past, forecasts, disagreement, ages, half_life)

    def scores_of(prices: Floats) -> Floats:
        errors = prices - past
        return errors / np.where(errors > 0, up[:-1], down[:-1])

    def as_prices(scores: Floats) -> Floats:
        return latest + scores * np.where(scores > 0, up[-1], down[-1])

    scores = scores_of(actual)
    if not spans:
        return as_prices(_score_quantiles(scores, levels, rate))

    spread = _spread_of_steps(scores)
    drawn_scores = stratified_draws(scores / spread) * spread[:, None]
    drawn_prices = past[..., None] + drawn_scores * np.where(drawn_scores > 0, up[:-1, :, None], down[:-1, :, None])
    maps = [QuantileMap.of(drawn_prices[-span:], actual[-span:]) for span in sorted(spans)]
    # Moving a band changes its coverage, so it is sized on the errors that remain once the move is allowed for.
    score_quantiles = _score_quantiles(scores_of(maps[-1].inverse(actual)), levels, rate)
    # All this is learned from one set of errors, which leaves the tails a little short.
    score_quantiles *= 1 + _TAIL_ALLOWANCE * (2 * levels[:, None] - 1) ** 2
    quantiles = as_prices(score_quantiles)
    return quantiles + np.mean([mapping.shift(quantiles) for mapping in maps], axis=0)


def adapted_levels(scores: Floats, levels: Floats, rate: float) -> Floats:
    """The levels to ask for, nudged after each origin by how often they were exceeded there."""
    known = np.isfinite(scores)
    pooled = np.sort(scores[known])
    by_origin = np.sort(scores, axis=1)
    ranks = (pooled.searchsorted(by_origin, "left") + pooled.searchsorted(by_origin, "right")) / (2 * len(pooled))
    pace = rate * 4 * levels * (1 - levels)  # `rate` at the median, and less in the tails
    adapted = levels
    for row, count in zip(ranks, known.sum(axis=1).tolist(), strict=True):
        if count:
            adapted = adapted + pace * (levels - row[:count].searchsorted(adapted, "right") / count)
    return np.sort(np.clip(adapted, levels / _MOST_TAIL_SHRINKAGE, 1 - (1 - levels) / _MOST_TAIL_SHRINKAGE))


def _score_quantiles(scores: Floats, levels: Floats, rate: float) -> Floats:
    """levels x steps: quantiles of all steps' scores, blended with those of each step alone."""
    spread = _spread_of_steps(scores)
    levels = adapted_levels(scores / spread, levels, rate)
    pooled = _column_quantiles((scores / spread).reshape(-1, 1), levels) * spread
    if np.isfinite(scores).sum(axis=0).min() < _FEWEST_FOR_A_STEP:
        return pooled
    return (1 - _STEP_SHARE) * pooled + _STEP_SHARE * _column_quantiles(scores, levels)


def _spread_of_steps(scores: Floats) -> Floats:
    """The size of each step's scores against that of all, shrunk towards 1 when there are few origins."""
    count = np.isfinite(scores).sum(axis=0)
    sizes = np.minimum(np.abs(scores), _LARGEST_SCORE)
    spread = np.nan_to_num(mean_of_known(sizes, axis=0) / (float(np.nanmean(sizes)) or 1.0), nan=1.0)
    return (count * spread + _PRIOR_SCORES) / (count + _PRIOR_SCORES)


def _column_quantiles(scores: Floats, levels: Floats) -> Floats:
    """levels x columns. Among n + 1 exchangeable scores, the k-th smallest of n is the k / (n + 1) quantile."""
    ordered = np.sort(scores, axis=0)
    count = np.isfinite(scores).sum(axis=0)
    rank = np.clip(levels[:, None] * (count + 1) - 1, 0, count - 1)
    low = np.take_along_axis(ordered, np.floor(rank).astype(int), axis=0)
    high = np.take_along_axis(ordered, np.ceil(rank).astype(int), axis=0)
    return low + (high - low) * (rank % 1)
