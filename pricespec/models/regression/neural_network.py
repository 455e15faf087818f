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

# All set by judgement.
_BATCHES_PER_EPOCH = 12
_SMALLEST_BATCH = 32
_LEARNING_RATE = 0.01
_WEIGHT_DECAY = 0.03
_HUBER_THRESHOLD = 1.0  # in standard deviations of the price
_PRICE_BANDS = 5  # that `balance` evens out
_MOST_REPEATS = 10  # of one row


@dataclass(frozen=True)
class Trained:
    projection: Projection
    price_scaler: Scaler
    networks: Networks | None
    """None for a flat price."""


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
        projection = Projection.of(sample.inputs, self.pca)
        price_scaler = Scaler.standard(sample.target)
        if is_flat(sample.target):
            return Trained(projection, price_scaler, None)
        inputs = projection(sample.inputs)
        targets = price_scaler.forward(sample.target)[:, None]
        rows = balanced(sample.target[:split]) if self.balance else np.arange(split)
        initial = Networks.initial([inputs.shape[1], *self.hidden, 1], self.activation, self.ensemble, sample.seed)
        plan = Training(
            epochs=self.epochs,
            batch=max(_SMALLEST_BATCH, len(rows) // _BATCHES_PER_EPOCH),
            rate=_LEARNING_RATE,
            decay=_WEIGHT_DECAY,
            huber=_HUBER_THRESHOLD,
            seed=sample.seed,
        )
        held_out = inputs[split:], targets[split:]
        return Trained(projection, price_scaler, train(initial, inputs[rows], targets[rows], plan, held_out))

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        if trained.networks is None:
            return trained.price_scaler.inverse(np.zeros(len(sample)))
        return trained.price_scaler.inverse(trained.networks(trained.projection(sample.inputs))[:, 0])

    def summarise(self, trained: Trained) -> Details:
        return {"components": trained.projection.axes.shape[1]}


def balanced(prices: Floats) -> Ints:
    """Row numbers in which each of several equally wide price bands is about as common as the commonest."""
    band = np.digitize(prices, np.linspace(prices.min(), prices.max(), _PRICE_BANDS + 1)[1:-1])
    counts = np.bincount(band)
    repeats = np.minimum(np.round(counts.max() / counts[band]), _MOST_REPEATS).astype(int)
    return np.repeat(np.arange(len(prices)), repeats)
