from typing import Annotated, ClassVar, NamedTuple

from pydantic import Field

from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.boosting import boost
from pricespec.numerics.scaling import Scaler
from pricespec.numerics.trees import Trees

_LEAF_ROWS = 20  # the fewest rows in a leaf: LightGBM's default
# The rest were set by judgement.
_SHORT_WINDOW_LEAVES = 20  # a short window gets smaller leaves, so that there is room for this many
_SMALLEST_LEAF_ROWS = 2
_HUBER_THRESHOLD = 0.7  # in robust deviations of the price; larger errors count by their absolute size


class Trained(NamedTuple):
    trees: Trees
    price_scaler: Scaler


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
        price_scaler = Scaler.robust(sample.target)
        trees = boost(
            sample.inputs,
            price_scaler.forward(sample.target),
            self.trees,
            rate=self.rate,
            leaves=self.leaves,
            least_leaf_rows=min(_LEAF_ROWS, max(_SMALLEST_LEAF_ROWS, len(sample) // _SHORT_WINDOW_LEAVES)),
            huber=_HUBER_THRESHOLD,
            seed=sample.seed,
        )
        return Trained(trees, price_scaler)

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        return trained.price_scaler.inverse(trained.trees(sample.inputs))
