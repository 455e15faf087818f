from typing import Annotated, Any, NamedTuple

from pydantic import Field

from pricespec.models.base import Details
from pricespec.models.parameters import Positive
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import Scaler

_MOST_ITERATIONS = 2_000_000  # only so that a solver that does not converge still ends; set by judgement


class Trained(NamedTuple):
    machine: Any
    input_scaler: Scaler
    price_scaler: Scaler


class SVM(Regressor):
    """Support vector regression (nu-SVR with a radial kernel), on inputs and prices scaled to [0, 1]."""

    C: Positive = 1.0
    """The penalty on errors."""
    nu: Annotated[float, Field(gt=0, le=1)] = 0.5
    """The least share of rows that become support vectors."""
    gamma: Positive | None = None
    """The kernel's sharpness. Defaults to 1 over the number of inputs."""
    tolerance: Positive = 0.001
    """Where the solver stops."""
    rows: Annotated[int, Field(ge=10)] = 3000
    """A longer window is thinned at random to this many rows, because the cost grows with their square."""

    def train(self, sample: Sample) -> Trained:
        from sklearn.svm import NuSVR

        input_scaler = Scaler.unit_range(sample.inputs)
        price_scaler = Scaler.unit_range(sample.target)
        sample = sample.thinned(self.rows)
        machine = NuSVR(C=self.C, nu=self.nu, gamma=self.gamma or "auto", tol=self.tolerance, max_iter=_MOST_ITERATIONS)
        machine.fit(input_scaler.forward(sample.inputs), price_scaler.forward(sample.target))
        return Trained(machine, input_scaler, price_scaler)

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        return trained.price_scaler.inverse(trained.machine.predict(trained.input_scaler.forward(sample.inputs)))

    def summarise(self, trained: Trained) -> Details:
        return {"support_vectors": len(trained.machine.support_)}
