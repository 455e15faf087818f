from typing import Annotated, Any, ClassVar

from pydantic import Field

from pricespec.models.base import Details
from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days
from pricespec.models.whole_day.features import features_of
from pricespec.models.whole_day.process import Process
from pricespec.models.whole_day.slots import by_slot
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.boosting import boost

Trained = tuple[Process, Any]


class DayGBM(DayModel):
    """Boosted trees (LightGBM) that correct a Gaussian process, learning from its out-of-sample errors.

    One set of trees serves every time of day and is grown every 56 days. The process is updated at every refit.
    """

    trees: Annotated[int, Field(ge=1, le=10_000)] = 150
    """The number of trees."""

    update_days: ClassVar = 56

    def train(self, days: Days) -> Trained:
        process, features = Process.of(days, parts=1, noise=0.3, stretch=0)
        record = process.record(features)
        errors = (features.forward(days.prices[days.training_rows() + days.lead]) - record).ravel()
        return process, boost(
            by_slot(features, record), errors, self.trees, rate=0.1, leaves=24, leaf=60, huber=0.1, seed=days.view.seed
        )

    def retrain(self, trained: Trained, days: Days, since: int) -> Trained:
        return trained[0].extended(days, since), trained[1]

    def curves(self, trained: Trained, days: Days, rows: Ints) -> Floats:
        process, trees = trained
        features = features_of(days, rows, process.units)
        first = process.forecast(days, rows, features)
        return features.inverse(first + trees(by_slot(features, first)).reshape(first.shape))

    def summarise(self, trained: Trained) -> Details:
        return trained[0].summary()
