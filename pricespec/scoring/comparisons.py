"""Significance tests between the models of one panel."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from pricespec.errors import counted
from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.losses import absolute_loss, pinball_loss, squared_loss
from pricespec.scoring.panel import Panel
from pricespec.scoring.significance import FEWEST_INDEPENDENT, confidence_set, diebold_mariano, giacomini_white

Loss = Literal["absolute", "squared", "pinball"]

METRIC_OF_LOSS: dict[Loss, str] = {"absolute": "MAE", "squared": "RMSE", "pinball": "pinball"}
"""The metric that reports each loss."""

_LOSS_OF_METRIC: dict[str, Loss] = {
    "RMSE": "squared",
    "R2": "squared",
    "pinball": "pinball",
    "CRPS": "pinball",
    "Winkler": "pinball",
}
# These rank models just as their loss does, so a test of the loss is a test of the metric.
_TESTED = {"MAE", "WAPE", "rMAE", "MASE", "RMSE", "R2", "pinball"}


def loss_for(metric: str) -> Loss:
    """The loss that is tested when this metric ranks the models."""
    return _LOSS_OF_METRIC.get(metric, "absolute")


class AgainstBest(TypedDict):
    tied_with_best: bool
    """Whether the model is in the model confidence set."""
    p_value: float
    """Diebold-Mariano's, against the best model."""


class PairTest(NamedTuple):
    series: str
    model: str
    against: str
    difference: float
    """The mean loss of `model` less that of `against`."""
    DM: float
    GW: float
    """The p-values of Diebold-Mariano and Giacomini-White."""


@dataclass(frozen=True)
class ModelComparison:
    """The daily losses of a panel's models, and the tests on them."""

    panel: Panel
    metric: str
    """The ranking metric, which decides the loss."""

    @property
    def loss(self) -> Loss:
        return loss_for(self.metric)

    def tests(self, metric: str) -> bool:
        """Whether a significant lead in the loss is also a significant lead in this metric."""
        return metric in _TESTED and loss_for(metric) == self.loss

    @cached_property
    def _grouping(self) -> tuple[Ints, Ints]:
        """The distinct days, and the number of each scored row's day."""
        frame = self.panel.frame
        deliveries = self.panel.origins[self.panel.common] + frame.gap
        return np.unique(deliveries - deliveries % frame.grid.day, return_inverse=True)

    @property
    def days(self) -> Ints:
        """The position where each day's deliveries start."""
        return self._grouping[0]

    @cached_property
    def losses(self) -> dict[ModelKey, Floats]:
        """Each working model's mean loss on the forecasts made for each day."""
        day = self._grouping[1]
        return {key: np.bincount(day, self._period_losses(key)) / np.bincount(day) for key in self.panel.working}

    @property
    def overlap(self) -> int:
        """How many consecutive losses share outcomes. A day's last origin reaches furthest into the next days."""
        frame = self.panel.frame
        spacing = max(frame.step, frame.grid.day)
        return math.ceil((spacing - frame.step + frame.steps) / spacing)

    def shortfall(self, fewest: int = FEWEST_INDEPENDENT) -> str:
        """In words: the test's length, and the length that `fewest` independent losses need."""
        frame = self.panel.frame
        unit = "day" if frame.step <= frame.grid.day and frame.grid.week > 1 else "origin"
        return f"{counted(len(self.days), unit)}, of the {counted(fewest * self.overlap, unit)} needed"

    def against_best(self, best: ModelKey) -> dict[ModelKey, AgainstBest]:
        """How each model compares with the best. Empty if the test is too short."""
        if len(self.days) < FEWEST_INDEPENDENT * self.overlap or best not in self.losses:
            return {}
        in_set = confidence_set(np.column_stack(list(self.losses.values())), self.overlap)
        return {
            key: {"tied_with_best": bool(is_tied), "p_value": diebold_mariano(losses - self.losses[best], self.overlap)}
            for (key, losses), is_tied in zip(self.losses.items(), in_set, strict=True)
        }

    def pairs(self) -> list[PairTest]:
        """A row for each ordered pair of models."""
        rows = []
        for first, second in permutations(self.losses if len(self.days) else (), 2):
            differences = self.losses[first] - self.losses[second]
            labels = self.panel.series, self.panel.label(first), self.panel.label(second)
            p_values = diebold_mariano(differences, self.overlap), giacomini_white(differences, self.overlap)
            rows.append(PairTest(*labels, float(differences.mean()), *p_values))
        return rows

    def _period_losses(self, key: ModelKey) -> Floats:
        scored = self.panel.scored(key, self.panel.common)
        if self.loss == "pinball":
            return pinball_loss(scored.actual, scored.quantiles, scored.levels).mean(axis=0)
        return squared_loss(scored.error) if self.loss == "squared" else absolute_loss(scored.error)
