"""What the author of a model imports. docs/architecture.md shows how to use it."""

from pricespec.errors import ModelError
from pricespec.models.base import Combined, Combiner, Details, Estimator, Forecaster, Members, Pointwise
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.regression.regressor import Regressor
from pricespec.models.regression.scikit import ScikitRegressor
from pricespec.models.variables.sample import Sample
from pricespec.models.view import View

__all__ = [
    "Combined",
    "Combiner",
    "Details",
    "Estimator",
    "Forecaster",
    "Frame",
    "Length",
    "Members",
    "ModelError",
    "Pointwise",
    "Regressor",
    "Sample",
    "ScikitRegressor",
    "View",
]
