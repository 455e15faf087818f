"""For models that describe the price's whole distribution."""

from abc import abstractmethod
from typing import Any, Literal

import numpy as np

from pricespec.models.base import Estimator
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


class Distributional(Estimator):
    """An estimator that can give quantiles from its own distribution, in place of conformal ones."""

    quantiles: Literal["conformal", "own"] = "conformal"
    """Where the spec's quantiles come from: past errors, or the model's own distribution."""

    def gives_quantiles(self, members: list[bool]) -> bool:
        return self.quantiles == "own"

    @abstractmethod
    def predict_quantiles(self, state: Any, view: View) -> Floats: ...


def normal_quantiles(mean: Floats, deviation: Floats, view: View) -> Floats:
    """levels x steps, from each step's mean and standard deviation."""
    from scipy.special import ndtri

    return mean + ndtri(np.array(view.frame.quantiles))[:, None] * deviation
