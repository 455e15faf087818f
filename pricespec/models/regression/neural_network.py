from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from pricespec.models.base import Details, is_flat
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.least_squares import Projection
from pricespec.numerics.networks import Activation, Networks, Training, train
from pricespec.numerics.scaling import Scaler

_PRICE_LEVELS, _MOST_REPEATS = 5, 10


@dataclass(frozen=True)
class Trained:
    projection: Projection
    prices: Scaler
    networks: Networks | None


class NN(Regressor):
    """A seeded ensemble of multilayer perceptrons, stopped early on the latest data."""

    hidden: tuple[Annotated[int, Field(ge=1, le=2048)], ...] = (32,)
    """The size of each hidden layer."""
    activation: Activation = "relu"
    """The hidden layers' activation."""
    ensemble: Annotated[int, Field(ge=1, le=100)] = 4
    """How many networks to average."""
    pca: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Keep the principal components that explain this share of the inputs' variance."""
    balance: bool = False
    """Repeat the rows of rare price levels, in training only."""
    holdout: Annotated[float, Field(gt=0, le=0.5)] = 0.15
    """The latest share of the window, which decides when training stops."""
    epochs: Annotated[int, Field(ge=1, le=100_000)] = 200
    """The most passes over the data."""

    def train(self, sample: Sample) -> Trained:
        split = len(sample) - max(1, round(self.holdout * len(sample)))
        projection, prices = Projection.of(sample.inputs, self.pca), Scaler.standard(sample.target)
        if is_flat(sample.target):
            return Trained(projection, prices, None)
        inputs, targets = projection(sample.inputs), prices.forward(sample.target)[:, None]
        rows = balanced(sample.target[:split]) if self.balance else np.arange(split)
        start = Networks.initial([inputs.shape[1], *self.hidden, 1], self.activation, self.ensemble, sample.seed)
        plan = Training(self.epochs, max(32, len(rows) // 12), rate=0.01, decay=0.03, huber=1.0, seed=sample.seed)
        return Trained(
            projection, prices, train(start, inputs[rows], targets[rows], plan, (inputs[split:], targets[split:]))
        )

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        outputs = (
            trained.networks(trained.projection(sample.inputs))[:, 0] if trained.networks else np.zeros(len(sample))
        )
        return trained.prices.inverse(outputs)

    def summarise(self, trained: Trained) -> Details:
        return {"components": trained.projection.axes.shape[1]}


def balanced(prices: Floats) -> Ints:
    """Row numbers in which each of five equally wide price bands is about as common as the commonest."""
    band = np.digitize(prices, np.linspace(prices.min(), prices.max(), _PRICE_LEVELS + 1)[1:-1])
    counts = np.bincount(band)
    return np.repeat(
        np.arange(len(prices)), np.minimum(np.round(counts.max() / counts[band]), _MOST_REPEATS).astype(int)
    )
