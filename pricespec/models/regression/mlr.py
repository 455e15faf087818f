from typing import ClassVar

from pricespec.models.base import Details
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import LinearFit, least_squares

Trained = tuple[LinearFit, tuple[str, ...]]


class MLR(Regressor):
    """Multiple linear regression by least squares.

    Collinear variables share their effect and constant ones get none.
    """

    window_days: ClassVar = 182

    def train(self, sample: Sample) -> Trained:
        return least_squares(sample.inputs, sample.target), sample.names

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        return trained[0](sample.inputs)

    def summarise(self, trained: Trained) -> Details:
        fit, names = trained
        return {"intercept": fit.intercept, **dict(zip(names, fit.slopes.tolist(), strict=True))}
