"""Whether one model's losses are really lower than another's. Losses are one to a day, or to an origin if rarer."""

import numpy as np

from pricespec.numerics.arrays import Bools, Floats

LEVEL = 0.05
FEWEST_INDEPENDENT = 20


def diebold_mariano(differences: Floats, overlap: int = 1) -> float:
    """The two-sided p-value that the mean loss difference is zero.

    `overlap` is how many consecutive forecasts share outcomes. Harvey, Leybourne and Newbold's correction is
    applied, with degrees of freedom that allow for the estimated autocovariances.
    """
    from scipy.special import stdtr

    size, weights = len(differences), _lag_weights(len(differences), overlap)
    reach = 1 + weights.sum()
    shrink = (size + 1 - 2 * reach + reach * (reach - 1) / size) / size
    if size < 4 or size < 2 * overlap or shrink <= 0:
        return np.nan
    if np.ptp(differences) <= 1e-12:
        return float(abs(differences.mean()) <= 1e-12)
    variance = _long_run_covariance((differences - differences.mean())[:, None], weights)[0, 0]
    statistic = differences.mean() * np.sqrt(size * shrink / variance)
    return float(2 * stdtr((size - 1) / (1 + 2 * np.sum(weights**2)), -abs(statistic)))


def giacomini_white(differences: Floats, overlap: int = 1) -> float:
    """The p-value that the difference cannot be predicted from a constant and its latest known value."""
    from scipy.special import chdtrc

    if len(differences) < 3 * overlap + 5:
        return np.nan
    if np.ptp(differences) <= 1e-12:
        return float(abs(differences.mean()) <= 1e-12)
    scaled = differences / np.abs(differences).mean()
    moments = np.column_stack([scaled[overlap:], scaled[overlap:] * scaled[:-overlap]])
    covariance, mean = _long_run_covariance(moments, np.ones(overlap - 1)), moments.mean(axis=0)
    return float(chdtrc(2, len(moments) * mean @ np.linalg.pinv(covariance) @ mean))


def confidence_set(losses: Floats, overlap: int = 1) -> Bools:
    """Hansen, Lunde and Nason's model confidence set, by arch. `losses` are days x models."""
    # Losses that differ by a constant leave the bootstrap no variance to divide by, so only the lowest takes part.
    rivals: list[int] = []
    for model in np.argsort(losses.mean(axis=0), kind="stable"):
        if all(np.ptp(losses[:, model] - losses[:, rival]) > 1e-9 for rival in rivals):
            rivals.append(model)
    kept = rivals
    if len(rivals) > 1:
        from arch.bootstrap import MCS

        block = max(2 * overlap - 1, round(len(losses) ** (1 / 3)))
        test = MCS(losses[:, rivals], size=LEVEL, reps=1000, block_size=block, seed=0)
        test.compute()
        kept = [rivals[int(str(index))] for index in test.included]
    return np.array([any(np.abs(column - losses[:, rival]).max() <= 1e-9 for rival in kept) for column in losses.T])


def _lag_weights(size: int, overlap: int) -> Floats:
    """Full weight on the lags that overlap, then a taper for whatever persistence the losses have besides."""
    taper = int(size ** (1 / 3))
    return np.r_[np.ones(overlap - 1), 1 - np.arange(1, taper + 1) / (taper + 1)]


def _long_run_covariance(values: Floats, weights: Floats) -> Floats:
    """Falls back on Bartlett's weights, which are always positive definite, when these are not."""
    for each in (weights, 1 - np.arange(1, len(weights) + 1) / (len(weights) + 1)):
        total = values.T @ values
        for lag, weight in enumerate(each, 1):
            cross = values[lag:].T @ values[:-lag]
            total = total + weight * (cross + cross.T)
        if np.linalg.eigvalsh(total)[0] > 0:
            break
    return total / len(values)
