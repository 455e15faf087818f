"""One linear index from many series, fitted to how prices move rather than to their level.

Series are days x slots x series. docs/benchmarks.md says on which data the constants were chosen.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats, Ints, Singles, days_before, decayed_mean

_USUAL_DAYS = 7  # half-life of the usual value that a day is compared with
_LEVEL_DAYS = 10  # half-life of the level and scale that prices are measured in
_FORGETTING_DAYS = 500
_SAME = 0.9999  # the correlation of a series with its copy
_SIGNIFICANT = 3.5  # a t-ratio that one series of noise in 2,000 reaches
_REWEIGHTINGS = 3
_SMALLEST_SIZE = 0.03  # a series in tiny units is held back no more than this


@dataclass(frozen=True)
class Contrasts:
    """Each period against yesterday's, against its usual value and against its own day. None depends on the level."""

    inputs: Singles
    """3 x days x slots x series, weighted by age."""
    rows: Ints

    @classmethod
    def of(cls, series: Floats, rows: Ints) -> "Contrasts":
        """`rows` are the days to learn from."""
        size = np.abs(series).max(axis=(0, 1), initial=0)
        centred = ((series - series.mean(axis=(0, 1))) / np.where(size > 0, size, 1)).astype(np.float32)
        usual = days_before(decayed_mean(centred, _USUAL_DAYS))
        inputs = _contrasts(centred[rows], days_before(centred)[rows], usual[rows], rows)
        return cls((inputs * size).astype(np.float32), rows)

    def targets(self, prices: Floats) -> Singles:
        """The same contrasts of prices, in asinh units of their recent level and scale."""
        level = days_before(decayed_mean(prices.mean(axis=1, keepdims=True), _LEVEL_DAYS))
        spread = days_before(decayed_mean(np.abs(prices - level).mean(axis=1, keepdims=True), _LEVEL_DAYS))
        scale = spread + 0.01 * np.abs(level) + 1e-9
        curves = prices, days_before(prices), days_before(decayed_mean(prices, _USUAL_DAYS))
        today, yesterday, usual = (np.arcsinh((each - level) / scale)[self.rows, :, None] for each in curves)
        return _contrasts(today, yesterday, usual, self.rows)[..., 0].astype(np.float32)

    def gram(self, emphasis: Floats | None = None) -> Floats:
        """`emphasis` weights each period of the days learned from."""
        inputs = self.inputs if emphasis is None else self.inputs * np.sqrt(emphasis, dtype=np.float32)[..., None]
        table = inputs.reshape(-1, inputs.shape[-1]) if inputs.size else np.zeros((1, 0))
        return (table.T @ table).astype(float) / len(table)

    def cross(self, targets: Singles, emphasis: Floats | None = None) -> Floats:
        weighted = targets if emphasis is None else (targets * emphasis).astype(np.float32)
        return np.tensordot(weighted, self.inputs, 3).astype(float) / targets.size

    def informative(self, targets: Singles) -> Ints:
        """The series that move with the prices beyond chance, judged day by day, and are no copy of an earlier one."""
        gram = self.gram()
        size = np.sqrt(np.diag(gram))
        is_copy = (np.triu(np.abs(gram) > _SAME * np.outer(size, size), 1) & (size > 0)[:, None]).any(axis=0)
        daily = np.einsum("cds,cdsk->cdk", targets[::2], self.inputs[::2]).astype(float)
        ratios = np.abs(daily.sum(axis=1)) / np.maximum(np.sqrt((daily**2).sum(axis=1)), 1e-300)
        return np.flatnonzero((ratios.max(axis=0) > _SIGNIFICANT) & ~is_copy & (size > 0))


def _contrasts(today: Floats | Singles, yesterday: Floats | Singles, usual: Floats | Singles, rows: Ints) -> Floats:
    within = np.sqrt(2) * (today - today.mean(axis=1, keepdims=True))
    age = np.sqrt(0.5 ** ((rows[-1] - rows) / _FORGETTING_DAYS))[:, None, None]
    return np.stack([today - yesterday, today - usual, within]) * age


def adaptive_ridge(gram: Floats, cross: Floats, penalty: float, floor: float, by_size: bool) -> Floats:
    """A ridge that is solved again with less penalty on the strong series, which comes close to a lasso.

    `by_size` holds back the series that move less than the strong ones do: a megawatt counts alike wherever it is
    made, and a small fleet that is growing would otherwise be given a weight that it soon outgrows.
    """
    size = np.sqrt(np.diag(gram))
    if not (size > 0).all():
        weights = np.zeros(len(size))
        weights[size > 0] = adaptive_ridge(gram[size > 0][:, size > 0], cross[size > 0], penalty, floor, by_size)
        return weights
    correlations, cross, penalties = gram / np.outer(size, size), cross / size, np.full(len(size), penalty)
    for _ in range(_REWEIGHTINGS if cross.any() else 0):
        strength = np.abs(np.linalg.solve(correlations + np.diag(penalties), cross))
        penalties = penalty * strength.mean() / (strength + floor * strength.mean())
        if by_size:
            penalties /= np.clip(size / np.exp(np.average(np.log(size), weights=strength**2)), _SMALLEST_SIZE, 1)
    return np.linalg.solve(correlations + np.diag(penalties), cross) / size
