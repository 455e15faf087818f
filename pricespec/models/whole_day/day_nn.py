from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pricespec.models.whole_day.curves import HOURS, hourly
from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days
from pricespec.models.whole_day.features import Features
from pricespec.models.whole_day.series_features import SeriesChoice
from pricespec.models.whole_day.slots import by_slot
from pricespec.numerics.arrays import Floats, Ints, Singles
from pricespec.numerics.networks import Networks, Training, train

# Tuned, as are the settings of `Training` below.
_GRADIENT_STEPS = 1200
_MOST_EPOCHS = 14
_BATCH_ROWS = {"slot": 256, "day": 64}
_FIRST_OUTPUT_SCALE = 0.1  # small output weights make training start from the guess
_CURVE_SCALE = 0.5  # of whole curves as inputs, beside the day's facts
_HOUR_SCALE = 2  # of the flags for the hour of the day


@dataclass(frozen=True)
class Trained:
    choice: SeriesChoice
    input_means: Floats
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
        choice = SeriesChoice.of(days)
        rows = days.training_rows()
        features = Features.of(days, rows, choice)
        inputs = self._inputs(features)
        input_means = inputs.mean(axis=0)
        targets = (features.targets(days, rows) - features.guess).reshape(len(inputs), -1)

        sizes = [inputs.shape[1], *self.hidden, targets.shape[1]]
        untrained = Networks.initial(sizes, "relu", self.ensemble, days.view.seed)
        untrained.layers[-1][:] *= _FIRST_OUTPUT_SCALE
        batch = min(len(inputs), _BATCH_ROWS[self.outputs])
        epochs = int(np.clip(round(_GRADIENT_STEPS * batch / len(inputs)), 1, _MOST_EPOCHS))
        plan = Training(epochs, batch, rate=0.005, decay=1.0, huber=0.1, seed=days.view.seed)
        return Trained(choice, input_means, train(untrained, inputs - input_means, targets, plan))

    def curves(self, trained: Trained, days: Days, rows: Ints) -> Floats:
        features = Features.of(days, rows, trained.choice)
        correction = trained.networks(self._inputs(features) - trained.input_means)
        return features.units.inverse(features.guess + correction.reshape(len(rows), -1))

    def _inputs(self, features: Features) -> Floats | Singles:
        if self.outputs == "day":
            curves = [*features.prices, *features.series.curves.delivery, *features.series.curves.change]
            return np.hstack([*(_CURVE_SCALE * hourly(curve) for curve in curves), *features.facts])
        days, slots = features.guess.shape
        hour_flags = _HOUR_SCALE * np.eye(HOURS, dtype=np.float32)[np.arange(slots) * HOURS // slots]
        return np.hstack([by_slot(features, features.guess), np.tile(hour_flags, (days, 1))])
