from typing import Any, Literal

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.base import is_flat
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import Projection

Trained = tuple[Any, Projection]


class GLM(Regressor):
    """A generalised linear model (statsmodels)."""

    family: Literal["gaussian", "gamma", "poisson"] = "gaussian"
    """The errors' distribution. `gamma` and `poisson` use a log link and need positive prices."""

    def train(self, sample: Sample) -> Trained:
        from statsmodels.genmod import families, generalized_linear_model

        if self.family != "gaussian" and sample.target.min() <= 0:
            raise ModelError(
                f"`family={self.family}` needs positive values, and the window has {sample.target.min():g}; "
                "use `family=gaussian`"
            )
        projection = Projection.of(sample.inputs)
        if is_flat(sample.target):
            return float(sample.target[0]), projection
        family = {
            "gaussian": families.Gaussian(),
            "gamma": families.Gamma(families.links.Log()),
            "poisson": families.Poisson(),
        }[self.family]
        return generalized_linear_model.GLM(sample.target, _design(projection, sample), family).fit(), projection

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        fit, projection = trained
        return np.full(len(sample), fit) if isinstance(fit, float) else fit.predict(_design(projection, sample))


def _design(projection: Projection, sample: Sample) -> Floats:
    return np.column_stack([np.ones(len(sample)), projection(sample.inputs)])
