from typing import Annotated, Any

from pydantic import Field

from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats


class RF(Regressor):
    """A random forest."""

    trees: Annotated[int, Field(ge=1, le=10_000)] = 50
    """The number of trees."""
    leaf: Annotated[int, Field(ge=1)] = 5
    """The fewest rows in a leaf."""
    features: Annotated[float, Field(gt=0, le=1)] = 0.33
    """The share of the inputs that each split may use."""

    def train(self, sample: Sample) -> Any:
        from sklearn.ensemble import RandomForestRegressor

        forest = RandomForestRegressor(
            self.trees, min_samples_leaf=self.leaf, max_features=self.features, random_state=sample.seed
        )
        return forest.fit(sample.inputs, sample.target)

    def apply(self, trained: Any, sample: Sample) -> Floats:
        return trained.predict(sample.inputs)
