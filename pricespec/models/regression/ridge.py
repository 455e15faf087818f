from typing import ClassVar, NamedTuple

import numpy as np

from pricespec.models.base import Details
from pricespec.models.parameters import Positive
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import LinearFit
from pricespec.numerics.scaling import Scaler

_ALPHAS_PER_ROW = np.logspace(-5, 1, 13)  # from almost no shrinkage to almost complete; set by judgement


class Trained(NamedTuple):
    line: LinearFit
    """In the inputs' original units."""
    alpha: float
    names: tuple[str, ...]


class Ridge(Regressor):
    """Linear regression with a squared penalty on the slopes of standardised inputs."""

    alpha: Positive | None = None
    """The penalty, as in scikit-learn. Chosen by leave-one-out error when left out."""

    window_days: ClassVar = 182

    def train(self, sample: Sample) -> Trained:
        from sklearn.linear_model import RidgeCV

        scaler = Scaler.standard(sample.inputs)
        alphas = [self.alpha] if self.alpha else len(sample) * _ALPHAS_PER_ROW
        ridge = RidgeCV(alphas, gcv_mode="svd").fit(scaler.forward(sample.inputs), sample.target)
        slopes = ridge.coef_ / scaler.scale
        line = LinearFit(float(ridge.intercept_ - scaler.centre @ slopes), slopes)
        return Trained(line, float(ridge.alpha_), sample.names)

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        return trained.line(sample.inputs)

    def summarise(self, trained: Trained) -> Details:
        slopes = dict(zip(trained.names, trained.line.slopes.tolist(), strict=True))
        return {"alpha": trained.alpha, "intercept": trained.line.intercept, **slopes}
