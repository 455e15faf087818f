from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days, hourly
from pricespec.models.whole_day.features import Features, Units, features_of
from pricespec.models.whole_day.slots import by_slot
from pricespec.numerics.arrays import Floats, Ints, Singles
from pricespec.numerics.networks import Networks, Training, train

_STEPS = 1200


@dataclass(frozen=True)
class Trained:
    units: Units
    centre: Floats
    networks: Networks


class DayNN(DayModel):
    """A seeded ensemble of neural networks that forecasts whole days from the same inputs as `GP`.

    The networks are trained every 28 days.
    """

    outputs: Literal["slot", "day"] = "slot"
    """One output, with weights shared by all times of day; or one output for each."""
    hidden: tuple[Annotated[int, Field(ge=1, le=2048)], ...] = (48, 24)
    """The size of each hidden layer."""
    ensemble: Annotated[int, Field(ge=1, le=100)] = 2
    """How many networks to average."""

    def train(self, days: Days) -> Trained:
        units, rows, seed = Units.of(days), days.training_rows(), days.view.seed
        features = features_of(days, rows, units)
        inputs = self._inputs(features)
        targets = (features.forward(days.prices[rows + days.lead]) - features.guess).reshape(len(inputs), -1)
        centre, batch = inputs.mean(axis=0), min(len(inputs), 256 if self.outputs == "slot" else 64)
        epochs = int(np.clip(round(_STEPS * batch / len(inputs)), 1, 14))
        start = Networks.initial([inputs.shape[1], *self.hidden, targets.shape[1]], "relu", self.ensemble, seed)
        start.layers[-1][:] *= 0.1  # training starts from the guess
        plan = Training(epochs, batch, rate=0.005, decay=1.0, huber=0.1, seed=seed)
        return Trained(units, centre, train(start, inputs - centre, targets, plan))

    def curves(self, trained: Trained, days: Days, rows: Ints) -> Floats:
        features = features_of(days, rows, trained.units)
        correction = trained.networks(self._inputs(features) - trained.centre)
        return features.inverse(features.guess + correction.reshape(len(rows), -1))

    def _inputs(self, features: Features) -> Floats | Singles:
        if self.outputs == "day":
            curves = [*features.curves.values(), *features.series["delivery"], *features.series["change"]]
            return np.hstack([*(0.5 * hourly(curve) for curve in curves), *features.scalars.values()])
        days, slots = features.guess.shape
        hours = np.tile(2 * np.eye(24, dtype=np.float32)[np.arange(slots) * 24 // slots], (days, 1))
        return np.hstack([by_slot(features, features.guess), hours])
