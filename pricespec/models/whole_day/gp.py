from typing import Annotated

from pydantic import Field

from pricespec.models.base import Details
from pricespec.models.parameters import Positive
from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days
from pricespec.models.whole_day.process import DEFAULT_NOISE, Process
from pricespec.numerics.arrays import Floats, Ints


class GP(DayModel):
    """A Gaussian process (kernel ridge regression) from the curves of recent days to the whole next day.

    Each day is measured from its own recent level and scale, so years with different prices inform each other. The
    window moves on every 28 days; each refit in between adds the new days exactly.
    """

    parts: Annotated[int, Field(ge=1, le=24)] = 1
    """Split the day into this many parts, each with a kernel that attends to its own hours."""
    noise: Positive = DEFAULT_NOISE
    """The ridge penalty. More gives smoother forecasts."""
    stretch: Annotated[float, Field(ge=0, le=0.9)] = 0.4
    """How much to widen the ranges in which recent prices are dense, which draws forecasts towards them."""

    def train(self, days: Days) -> Process:
        return Process.of(days, self.parts, self.noise, self.stretch)[0]

    def retrain(self, trained: Process, days: Days, since: int) -> Process:
        return trained.extended(days, since)

    def curves(self, trained: Process, days: Days, rows: Ints) -> Floats:
        features = trained.features(days, rows)
        return features.units.inverse(trained.forecast(days, rows, features))

    def summarise(self, trained: Process) -> Details:
        return trained.summary()
