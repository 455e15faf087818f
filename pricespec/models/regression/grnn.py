from dataclasses import dataclass

import numpy as np

from pricespec.models.base import Details
from pricespec.models.parameters import Positive
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import Scaler, relevance

# Both set by judgement.
_SPREADS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.33, 0.5)  # the candidates, for inputs between 0 and 1
_HELD_OUT_ROWS = 256  # on which the candidates are compared

_BATCH = 256  # rows forecast at once, which bounds the memory for distances
_FAR_AWAY = 1e6  # a squared distance at which the kernel is zero


@dataclass(frozen=True)
class Patterns:
    """The training rows. `inputs` are scaled, and then weighted by `relevance`."""

    scaler: Scaler
    relevance: Floats
    inputs: Floats
    target: Floats
    spread: float


class GRNN(Regressor):
    """A generalised regression neural network: the kernel-weighted mean of similar past periods.

    Inputs are scaled to [0, 1]. With no `spread`, each is also weighted by its correlation with the price, and
    the spread is the one that best predicts past days from the other days.
    """

    spread: Positive | None = None
    """The standard deviation of the Gaussian kernel."""

    def train(self, sample: Sample) -> Patterns:
        scaler = Scaler.unit_range(sample.inputs)
        weights = np.ones(len(sample.names)) if self.spread else relevance(sample.inputs, sample.target)
        inputs = scaler.forward(sample.inputs) * weights
        return Patterns(scaler, weights, inputs, sample.target, self.spread or _best_spread(inputs, sample))

    def apply(self, trained: Patterns, sample: Sample) -> Floats:
        inputs = trained.scaler.forward(sample.inputs) * trained.relevance
        batches = (inputs[start : start + _BATCH] for start in range(0, len(inputs), _BATCH))
        distances = (_squared_distances(batch, trained.inputs) for batch in batches)
        return np.concatenate([_kernel_mean(batch, trained.target, trained.spread) for batch in distances])

    def summarise(self, trained: Patterns) -> Details:
        return {"spread": trained.spread}


def _squared_distances(left: Floats, right: Floats) -> Floats:
    """left rows x right rows, through one matrix product."""
    distances = left @ right.T
    distances *= -2
    distances += np.einsum("ij,ij->i", left, left)[:, None]
    distances += np.einsum("ij,ij->i", right, right)
    return np.maximum(distances, 0, out=distances)


def _kernel_mean(distances: Floats, target: Floats, spread: float) -> Floats:
    # Measuring from the nearest pattern keeps the weights from all underflowing to zero.
    weights = np.exp((distances.min(axis=1, keepdims=True) - distances) / (2 * spread**2))
    return weights @ target / weights.sum(axis=1)


def _best_spread(inputs: Floats, sample: Sample) -> float:
    """The candidate with the least absolute error, when rows are forecast from other days than their own."""
    held_out = np.unique(np.linspace(0, len(sample) - 1, _HELD_OUT_ROWS).astype(int))
    distances = _squared_distances(inputs[held_out], inputs)
    days = sample.positions // sample.day
    distances[days[held_out, None] == days] += _FAR_AWAY
    return min(
        _SPREADS,
        key=lambda spread: np.abs(_kernel_mean(distances, sample.target, spread) - sample.target[held_out]).sum(),
    )
