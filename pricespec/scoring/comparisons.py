"""A panel's models, tested against each other."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np

from pricespec.errors import counted
from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Floats, Ints
from pricespec.scoring.intervals import pinball_losses
from pricespec.scoring.panel import Panel
from pricespec.scoring.significance import FEWEST_INDEPENDENT, confidence_set, diebold_mariano, giacomini_white

_LOSSES = {"RMSE": "squared", "R2": "squared"} | dict.fromkeys(("pinball", "CRPS", "Winkler"), "pinball")
# These rank models just as their loss does, so a test of the loss is a test of the metric.
_TESTED = {"MAE", "WAPE", "rMAE", "MASE", "RMSE", "R2", "pinball"}


def loss_for(metric: str) -> str:
    """The loss that is tested when this metric ranks."""
    return _LOSSES.get(metric, "absolute")


@dataclass(frozen=True)
class Contest:
    panel: Panel
    metric: str
    """The ranking metric, which decides the loss."""

    @property
    def loss(self) -> str:
        return loss_for(self.metric)

    def tests(self, metric: str) -> bool:
        """Whether a significant lead in the loss is one in this metric."""
        return metric in _TESTED and loss_for(metric) == self.loss

    @cached_property
    def _grouping(self) -> tuple[Ints, Ints]:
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

    @property
    def is_too_short(self) -> bool:
        return len(self.days) < FEWEST_INDEPENDENT * self.overlap

    def shortfall(self, fewest: int = FEWEST_INDEPENDENT) -> str:
        """How long the test is, beside what `fewest` independent losses take."""
        frame = self.panel.frame
        unit = "day" if frame.step <= frame.grid.day and frame.grid.week > 1 else "origin"
        return f"{counted(len(self.days), unit)}, of the {counted(fewest * self.overlap, unit)} needed"

    def standing(self, best: ModelKey) -> dict[ModelKey, dict[str, Any]]:
        """Whether each model is in the confidence set, and its p-value against the best."""
        if self.is_too_short or best not in self.losses:
            return {}
        kept = confidence_set(np.column_stack(list(self.losses.values())), self.overlap)
        return {
            key: {"tied_with_best": bool(is_kept), "p_value": diebold_mariano(losses - self.losses[best], self.overlap)}
            for (key, losses), is_kept in zip(self.losses.items(), kept, strict=True)
        }

    def pairs(self) -> list[dict[str, Any]]:
        rows = []
        for first, second in permutations(self.losses if len(self.days) else (), 2):
            differences = self.losses[first] - self.losses[second]
            names = {"series": self.panel.series, "model": self.panel.label(first), "against": self.panel.label(second)}
            tests = {"DM": diebold_mariano(differences, self.overlap), "GW": giacomini_white(differences, self.overlap)}
            rows.append(names | {"difference": float(differences.mean())} | tests)
        return rows

    def _period_losses(self, key: ModelKey) -> Floats:
        scored = self.panel.scored(key, self.panel.common)
        if self.loss == "pinball":
            return pinball_losses(scored.actual, scored.quantiles, scored.levels).mean(axis=0)
        return scored.error**2 if self.loss == "squared" else np.abs(scored.error)
