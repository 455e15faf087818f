"""Any scikit-learn regressor as a model."""

from abc import abstractmethod
from typing import Any

from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats


class ScikitRegressor(Regressor):
    """A scikit-learn regressor on the variables. A subclass supplies `estimator`.

    Inputs and prices reach it unscaled. Every `random_state` in it that is left unset gets the origin's seed.
    """

    @abstractmethod
    def estimator(self) -> Any:
        """A new, unfitted regressor or pipeline."""

    def train(self, sample: Sample) -> Any:
        estimator = self.estimator()
        unset = [
            name for name, value in estimator.get_params().items() if name.endswith("random_state") and value is None
        ]
        return estimator.set_params(**dict.fromkeys(unset, sample.seed)).fit(sample.inputs, sample.target)

    def apply(self, trained: Any, sample: Sample) -> Floats:
        return trained.predict(sample.inputs)
