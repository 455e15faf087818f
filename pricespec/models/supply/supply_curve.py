from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from pricespec.models.base import Details
from pricespec.models.supply.baseline import Baseline
from pricespec.models.supply.correction import Correction, train_corrections
from pricespec.models.supply.indices import MAIN, Indices
from pricespec.models.supply.inputs import tree_inputs
from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, extended

_POINTS_SHOWN = 11
_DAYS_SHOWN = 28


@dataclass(frozen=True)
class Trained:
    indices: Indices
    corrections: tuple[Correction, ...]
    details: Details


class SupplyCurve(DayModel):
    """The recent price at tomorrow's net load, at today's fuel prices, corrected by boosted trees.

    It learns from the data which series drive the price, which are neighbouring prices and which are fuels, and
    ignores noise and copies. The drivers are weighted into one index, and the curve is the mean of recent prices near
    that index. The trees learn from the neighbours' curves as well. The details give each driver's share of the
    index's movement (negative if it lowers the price), each fuel's elasticity, the neighbours, and the curve as
    `index` and `price`. Weights and trees are renewed every 28 days, and the curve at every origin.
    """

    trees: Annotated[int, Field(ge=0, le=10_000)] = 400
    """The number of trees; 0 for the curve alone."""

    memory_days: ClassVar = 180  # four half-lives of its slowest average
    reduces: ClassVar = False

    def train(self, days: Days) -> Trained:
        indices = Indices.of(days)
        return Trained(indices, train_corrections(days, indices, self.trees), _described(indices, days))

    def retrain(self, trained: Trained, days: Days, since: int) -> Trained:
        return replace(trained, details=_described(trained.indices, days))

    def curves(self, trained: Trained, days: Days, rows: Ints) -> Floats:
        baseline = Baseline.of(days, trained.indices)
        rows = rows + days.lead
        if not trained.corrections:
            return baseline.forecast[rows]
        inputs = tree_inputs(baseline, rows)
        return np.mean([correction(baseline, inputs, rows) for correction in trained.corrections], axis=0)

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
    index = indices.values(days)[MAIN]
    cost = drivers.cost(days)
    prices = extended(days.prices, len(index))
    points = np.linspace(index[-_DAYS_SHOWN:].min(), index[-_DAYS_SHOWN:].max(), _POINTS_SHOWN)
    kernels = indices.kernels(MAIN, index, days.lead + 1)
    curve = np.mean([kernel.at(kernel.table(prices / cost)[-1:], points[None])[0] for kernel in kernels], axis=0)
    return details | {"index": points / abs(indices.weights[MAIN, order[0]]), "price": curve * cost[-1]}
