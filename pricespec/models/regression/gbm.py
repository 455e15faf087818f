from collections.abc import Callable
from typing import Annotated, ClassVar

from pydantic import Field

from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.boosting import boost
from pricespec.numerics.scaling import Scaler

Trained = tuple[Callable[[Floats], Floats], Scaler]


class GBM(Regressor):
    """Gradient-boosted trees (LightGBM) on the variables, with a Huber loss."""

    trees: Annotated[int, Field(ge=1, le=10_000)] = 150
    """The number of trees."""
    rate: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The learning rate."""
    leaves: Annotated[int, Field(ge=2, le=1024)] = 31
    """The most leaves in a tree."""

    window_days: ClassVar = 182

    def train(self, sample: Sample) -> Trained:
        scaler, leaf = Scaler.robust(sample.target), min(20, max(2, len(sample) // 20))
        target = scaler.forward(sample.target)
        return boost(
            sample.inputs,
            target,
            self.trees,
            rate=self.rate,
            leaves=self.leaves,
            leaf=leaf,
            huber=0.7,
            seed=sample.seed,
        ), scaler

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        return trained[1].inverse(trained[0](sample.inputs))
