from typing import Annotated, Any

from pydantic import Field

from pricespec.models.base import Details
from pricespec.models.parameters import Positive
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import Scaler

Trained = tuple[Any, Scaler, Scaler]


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

        inputs, target = Scaler.unit_range(sample.inputs), Scaler.unit_range(sample.target)
        sample = sample.thinned(self.rows)
        machine = NuSVR(C=self.C, nu=self.nu, gamma=self.gamma or "auto", tol=self.tolerance, max_iter=2_000_000)
        return machine.fit(inputs.forward(sample.inputs), target.forward(sample.target)), inputs, target

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        machine, inputs, target = trained
        return target.inverse(machine.predict(inputs.forward(sample.inputs)))

    def summarise(self, trained: Trained) -> Details:
        return {"support_vectors": len(trained[0].support_)}
