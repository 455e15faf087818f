"""One linear index from many series, fitted to how prices move rather than to their level.

Series are days x slots x series. A *contrast* is a period's difference from a reference, such as yesterday.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import TINY, Floats, Ints, Singles, days_before, decayed_mean

# Chosen with `SupplyCurve`, on ten European zones in 2023. Half-lives are in days.
_USUAL_HALF_LIFE = 7  # of the usual value that a day is compared with
_LEVEL_HALF_LIFE = 10  # of the level and scale that prices are measured in
_ROW_HALF_LIFE = 500
_WITHIN_DAY_WEIGHT = 2  # beside 1 for each of the other two contrasts
_REWEIGHTINGS = 3
_SMALLEST_SIZE = 0.03  # a series in tiny units is held back no more than this

# By judgement.
_COPY_CORRELATION = 0.9999
_SIGNIFICANT = 3.5  # a t-ratio that one series of noise in 2,000 reaches
_LEAST_SCALE = 0.01  # flat prices still get a scale, which is this share of their level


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
        usual = days_before(decayed_mean(centred, _USUAL_HALF_LIFE))
        inputs = _contrasts(centred[rows], days_before(centred)[rows], usual[rows], rows)
        return cls((inputs * size).astype(np.float32), rows)

    def targets(self, prices: Floats) -> Singles:
        """The same contrasts of prices, in asinh units of their recent level and scale."""
        level = days_before(decayed_mean(prices.mean(axis=1, keepdims=True), _LEVEL_HALF_LIFE))
        spread = days_before(decayed_mean(np.abs(prices - level).mean(axis=1, keepdims=True), _LEVEL_HALF_LIFE))
        scale = spread + _LEAST_SCALE * np.abs(level) + 1e-9
        curves = prices, days_before(prices), days_before(decayed_mean(prices, _USUAL_HALF_LIFE))
        today, yesterday, usual = (np.arcsinh((curve - level) / scale)[self.rows, :, None] for curve in curves)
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
        is_copy = (np.triu(np.abs(gram) > _COPY_CORRELATION * np.outer(size, size), 1) & (size > 0)[:, None]).any(
            axis=0
        )
        # Not the contrast with the usual value, which persists from day to day and would overstate the t-ratios.
        daily = np.einsum("cds,cdsk->cdk", targets[::2], self.inputs[::2]).astype(float)
        ratios = np.abs(daily.sum(axis=1)) / np.maximum(np.sqrt((daily**2).sum(axis=1)), TINY)
        return np.flatnonzero((ratios.max(axis=0) > _SIGNIFICANT) & ~is_copy & (size > 0))


def _contrasts(today: Floats | Singles, yesterday: Floats | Singles, usual: Floats | Singles, rows: Ints) -> Floats:
    within = np.sqrt(_WITHIN_DAY_WEIGHT) * (today - today.mean(axis=1, keepdims=True))
    age = np.sqrt(0.5 ** ((rows[-1] - rows) / _ROW_HALF_LIFE))[:, None, None]
    return np.stack([today - yesterday, today - usual, within]) * age


@dataclass(frozen=True)
class AdaptiveRidge:
    """A ridge that is solved again with less penalty on the strong series, which comes close to a lasso."""

    penalty: float
    floor: float
    """Added to each series' strength, as a share of the mean strength. The lower it is, the sparser the weights."""
    by_size: bool
    """Whether to hold back the series that move less than the strong ones do. A megawatt counts alike wherever it is
    made, and a small fleet that is growing would otherwise be given a weight that it soon outgrows."""

    def solve(self, gram: Floats, cross: Floats) -> Floats:
        size = np.sqrt(np.diag(gram))
        varies = size > 0
        if not varies.all():
            weights = np.zeros(len(size))
            weights[varies] = self.solve(gram[varies][:, varies], cross[varies])
            return weights
        correlations = gram / np.outer(size, size)
        cross = cross / size
        penalties = np.full(len(size), self.penalty)
        for _ in range(_REWEIGHTINGS if cross.any() else 0):
            strength = np.abs(np.linalg.solve(correlations + np.diag(penalties), cross))
            penalties = self.penalty * strength.mean() / (strength + self.floor * strength.mean())
            if self.by_size:
                size_of_the_strong = np.exp(np.average(np.log(size), weights=strength**2))
                penalties /= np.clip(size / size_of_the_strong, _SMALLEST_SIZE, 1)
        return np.linalg.solve(correlations + np.diag(penalties), cross) / size
