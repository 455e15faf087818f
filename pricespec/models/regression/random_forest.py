from typing import Annotated, Any

from pydantic import Field

from pricespec.models.regression.regressor import ScikitRegressor


class RF(ScikitRegressor):
    """A random forest."""

    trees: Annotated[int, Field(ge=1, le=10_000)] = 50
    """The number of trees."""
    leaf: Annotated[int, Field(ge=1)] = 5
    """The fewest rows in a leaf."""
    features: Annotated[float, Field(gt=0, le=1)] = 0.33
    """The share of the inputs that each split may use."""

    def estimator(self) -> Any:
        from sklearn.ensemble import RandomForestRegressor

        return RandomForestRegressor(self.trees, min_samples_leaf=self.leaf, max_features=self.features)
