from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from pricespec.models.base import Details
from pricespec.models.supply.indices import MAIN, Indices
from pricespec.models.supply.inputs import Baseline
from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, extended
from pricespec.numerics.boosting import boost
from pricespec.numerics.trees import Trees

_FORGETTING_DAYS = 400
_MOST_ROWS = 30_000
_SETTLING_DAYS = 14  # before which a curve has too little behind it to be learned from
_POINTS_SHOWN = 11


@dataclass(frozen=True)
class Trained:
    indices: Indices
    trees: Trees | None
    details: Details


class SupplyCurve(DayModel):
    """The recent price at tomorrow's net load, at today's fuel prices, corrected by boosted trees.

    It learns from the data which series drive the price, which are neighbouring prices and which are fuels, and
    ignores noise and copies. The drivers are weighted into one index. The curve is the mean of recent prices near
    that index. The details give each driver's `share` of the index's movement (negative if it lowers the price), each
    fuel's `elasticity`, the `neighbours`, and the curve as `index` and `price`. Weights and trees are renewed every
    28 days, and the curve at every origin.
    """

    trees: Annotated[int, Field(ge=0, le=10_000)] = 300
    """The number of trees; 0 for the curve alone."""

    memory_days: ClassVar = 180
    reduces: ClassVar = False

    def train(self, days: Days) -> Trained:
        indices, trees = Indices.of(days), None
        rows = days.training_rows() + days.lead
        rows = rows[rows >= _SETTLING_DAYS]
        if self.trees and len(rows) >= _SETTLING_DAYS:
            baseline = Baseline.of(days, indices)
            inputs, errors = baseline.inputs(rows), baseline.forward(baseline.prices[rows], rows).ravel()
            weights = np.repeat(0.5 ** ((rows[-1] - rows) / _FORGETTING_DAYS), days.prices.shape[1])
            if len(weights) > _MOST_ROWS:  # light rows are drawn more rarely, and then count as more
                chances = np.minimum(weights * _MOST_ROWS / weights.sum(), 1)
                kept = np.random.default_rng(days.view.seed).random(len(weights)) < chances
                inputs, errors, weights = inputs[kept], errors[kept], (weights / chances)[kept]
            leaf = int(np.clip(len(errors) // 20, 5, 40))
            trees = boost(
                inputs,
                errors,
                self.trees,
                rate=0.1,
                leaves=40,
                leaf=leaf,
                huber=0.15,
                seed=days.view.seed,
                weights=weights,
            )
        return Trained(indices, trees, _described(indices, days))

    def retrain(self, trained: Trained, days: Days, since: int) -> Trained:
        return replace(trained, details=_described(trained.indices, days))

    def curves(self, trained: Trained, days: Days, rows: Ints) -> Floats:
        baseline, rows = Baseline.of(days, trained.indices), rows + days.lead
        if trained.trees is None:
            return baseline.level[rows]
        return baseline.inverse(trained.trees(baseline.inputs(rows)).reshape(len(rows), -1), rows)

    def summarise(self, trained: Trained) -> Details:
        return trained.details


def _described(indices: Indices, days: Days) -> Details:
    """The curve is given over the last four weeks' range of the index, in the units of the strongest driver."""
    drivers, strengths = indices.drivers, indices.strengths[MAIN]
    order = np.argsort(-np.abs(strengths), kind="stable")
    shares = strengths / (np.abs(strengths).sum() or 1)
    details: Details = {f"share of {days.names[drivers.fundamentals[at]]}": float(shares[at]) for at in order}
    fuels = zip(drivers.fuels.tolist(), drivers.elasticities.tolist(), strict=True)
    details |= {f"elasticity to {days.names[place]}": elasticity for place, elasticity in fuels}
    if len(drivers.neighbours):
        details["neighbours"] = ", ".join(days.names[place] for place in drivers.neighbours)
    if not strengths.any():
        return details
    index, cost = indices.values(days)[MAIN], drivers.cost(days)
    points, prices = np.linspace(index[-28:].min(), index[-28:].max(), _POINTS_SHOWN), extended(days.prices, len(index))
    kernels = indices.kernels(MAIN, index, days.lead + 1)
    curve = np.mean([each.at(each.table(prices / cost)[-1:], points[None])[0] for each in kernels], axis=0)
    return details | {"index": points / abs(indices.weights[MAIN, order[0]]), "price": curve * cost[-1]}
