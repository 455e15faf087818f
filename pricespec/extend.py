"""What the author of a model or a source imports. docs/architecture.md and docs/fetch.md show how to use it."""

from pricespec.errors import ModelError
from pricespec.models.base import Combined, Combiner, Details, Estimator, Forecaster, Members, Pointwise
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.regression.regressor import Regressor
from pricespec.models.regression.scikit import ScikitRegressor
from pricespec.models.variables.sample import Sample
from pricespec.models.view import View
from pricespec.sources.base import Feed, Fetcher, SourceError, Values

__all__ = [
    "Combined",
    "Combiner",
    "Details",
    "Estimator",
    "Feed",
    "Fetcher",
    "Forecaster",
    "Frame",
    "Length",
    "Members",
    "ModelError",
    "Pointwise",
    "Regressor",
    "Sample",
    "ScikitRegressor",
    "SourceError",
    "Values",
    "View",
]
