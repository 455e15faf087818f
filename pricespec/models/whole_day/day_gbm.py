from typing import Annotated, ClassVar, NamedTuple

from pydantic import Field

from pricespec.models.base import Details
from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days
from pricespec.models.whole_day.process import DEFAULT_NOISE, Process
from pricespec.models.whole_day.slots import by_slot
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.boosting import boost
from pricespec.numerics.trees import Trees


class Trained(NamedTuple):
    process: Process
    trees: Trees


class DayGBM(DayModel):
    """Boosted trees (LightGBM) that correct a Gaussian process, learning from its out-of-sample errors.

    One set of trees serves every time of day and is grown every 56 days. The process is updated at every refit.
    """

    trees: Annotated[int, Field(ge=1, le=10_000)] = 150
    """The number of trees."""

    update_days: ClassVar = 56

    def train(self, days: Days) -> Trained:
        process, features = Process.of(days, parts=1, noise=DEFAULT_NOISE, warp_strength=0)
        forecasts = process.past_forecasts(features)
        errors = (features.targets(days, days.training_rows()) - forecasts).ravel()
        inputs = by_slot(features, forecasts)
        # The settings are tuned.
        trees = boost(
            inputs, errors, self.trees, rate=0.1, leaves=24, least_leaf_rows=60, huber=0.1, seed=days.view.seed
        )
        return Trained(process, trees)

    def retrain(self, trained: Trained, days: Days, since: int) -> Trained:
        return Trained(trained.process.extended(days, since), trained.trees)

    def curves(self, trained: Trained, days: Days, rows: Ints) -> Floats:
        features = trained.process.features(days, rows)
        forecast = trained.process.forecast(days, rows, features)
        correction = trained.trees(by_slot(features, forecast)).reshape(forecast.shape)
        return features.units.inverse(forecast + correction)

    def summarise(self, trained: Trained) -> Details:
        return trained.process.summary()
