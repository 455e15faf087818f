from typing import Any, Literal, NamedTuple

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.base import is_flat
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import Projection


class Trained(NamedTuple):
    results: Any
    """statsmodels' results; for a flat price, that price."""
    projection: Projection
    """To principal components, since the inputs themselves may be collinear."""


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
            return Trained(float(sample.target[0]), projection)
        family = {
            "gaussian": families.Gaussian(),
            "gamma": families.Gamma(families.links.Log()),
            "poisson": families.Poisson(),
        }[self.family]
        results = generalized_linear_model.GLM(sample.target, _design(projection, sample), family).fit()
        return Trained(results, projection)

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        if isinstance(trained.results, float):
            return np.full(len(sample), trained.results)
        return trained.results.predict(_design(trained.projection, sample))


def _design(projection: Projection, sample: Sample) -> Floats:
    return np.column_stack([np.ones(len(sample)), projection(sample.inputs)])
