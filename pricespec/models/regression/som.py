from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from pricespec.errors import ShortHistoryError
from pricespec.models.base import Details
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.scaling import Scaler, relevance

Side = Annotated[int, Field(ge=1, le=50)]

_NEIGHBOURHOOD = 1.0  # the initial radius in cells: MiniSom's default
# The length of training, set by judgement.
_PASSES = 3
_FEWEST_UPDATES = 200
_LEAST_RELEVANCE = 1e-6  # only avoids dividing by zero


@dataclass(frozen=True)
class Cells:
    """The cells of the map that hold at least one day."""

    scaler: Scaler
    slots: Ints
    """The times of day that were trained on."""
    patterns: Floats
    """cells x slots x inputs"""
    prices: Floats
    """cells x slots"""


class SOM(Regressor):
    """Similar days: a self-organising map sorts past days by their variables, scaled to [0, 1].

    The forecast is the mean price curve of the days in the nearest cell that holds any.
    """

    size: tuple[Side, Side] = (4, 4)
    """The rows and columns of the map."""
    weighted: bool = True
    """Whether each input counts by how well its daily mean correlates with that of the price."""

    window_days: ClassVar = 28

    def train(self, sample: Sample) -> Cells:
        from minisom import MiniSom

        scaler = Scaler.unit_range(sample.inputs)
        slots = np.unique(sample.positions % sample.day)
        _, day_of_row, counts = np.unique(sample.positions // sample.day, return_inverse=True, return_counts=True)
        whole_days = sample.take(counts[day_of_row] == len(slots))
        if not len(whole_days):
            raise ShortHistoryError("too little history: needs one day with nothing missing; widen `window`")
        curves = whole_days.target.reshape(-1, len(slots))
        if self.weighted:
            daily_means = whole_days.inputs.reshape(*curves.shape, -1).mean(axis=1)
            weights = np.maximum(relevance(daily_means, curves.mean(axis=1)), _LEAST_RELEVANCE)
            scaler = Scaler(scaler.centre, scaler.scale / weights)
        days = scaler.forward(whole_days.inputs).reshape(len(curves), -1)

        radius = min(_NEIGHBOURHOOD, max(self.size) / 2)
        network = MiniSom(*self.size, days.shape[1], sigma=radius, random_seed=sample.seed)
        network.random_weights_init(days)
        network.train(days, max(_FEWEST_UPDATES, _PASSES * len(days)), random_order=True)
        winners = np.array([np.ravel_multi_index(network.winner(day), self.size) for day in days])
        cells = np.unique(winners)
        patterns = network.get_weights().reshape(-1, len(slots), len(sample.names))[cells]
        return Cells(scaler, slots, patterns, np.array([curves[winners == cell].mean(axis=0) for cell in cells]))

    def apply(self, trained: Cells, sample: Sample) -> Floats:
        inputs = trained.scaler.forward(sample.inputs)
        days = sample.positions // sample.day
        slots = np.searchsorted(trained.slots, sample.positions % sample.day)
        values = np.empty(len(sample))
        for day in np.unique(days):
            rows = days == day
            distances = ((trained.patterns[:, slots[rows]] - inputs[rows]) ** 2).sum(axis=(1, 2))
            values[rows] = trained.prices[distances.argmin(), slots[rows]]
        return values

    def summarise(self, trained: Cells) -> Details:
        return {"occupied_cells": len(trained.prices)}
