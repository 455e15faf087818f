"""What the author of a model or a source imports. docs/architecture.md and docs/fetch.md have examples.

A model subclasses the first of these that fits:

- `ScikitRegressor` wraps a scikit-learn regressor.
- `Regressor` learns the price from the rows of a `Sample`.
- `Estimator` fits to a window of the series, which it reads from a `View`.
- `Forecaster` is a rule with nothing to estimate.
- `Pointwise` merges other models' forecasts period by period.
- `Combiner` turns `Members`, which include their past forecasts, into a `Combined`.

Its annotated fields are its arguments, and the docstring under each is its manual. `pricespec.testing` checks it.
"""

from pricespec.errors import ModelError
from pricespec.models.base import Combined, Combiner, Details, Estimator, Forecaster, Members, Pointwise
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.regression.regressor import Regressor, ScikitRegressor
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
