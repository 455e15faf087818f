"""An ensemble of multilayer perceptrons, trained side by side by Adam in single precision.

It stands in for scikit-learn's `MLPRegressor`, which has no Huber loss, and takes three times as long to train two
networks of `DayNN`'s size on simulated rows. tests/numerics/test_networks.py compares the outputs with that class's,
and the gradients with finite differences.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Singles

Activation = Literal["relu", "tanh", "sigmoid"]

# A dead unit's averages decay into subnormal numbers, on which the processor is many times slower.
_NEGLIGIBLE = 1e-25
_STEPS_BETWEEN_FLUSHES = 100

# Adam's usual settings, but for a shorter memory of the squares than the usual 0.999.
_MEAN_DECAY = 0.9
_SQUARE_DECAY = 0.99
_EPSILON = 1e-8

_IMPROVEMENT = 0.999  # by judgement: an epoch must bring the held-out error below this share of the least so far
_PATIENCE = 20  # so many epochs without such an improvement end the training


@dataclass(frozen=True)
class Networks:
    """Each layer is members x (inputs + 1) x outputs; its last row holds the biases."""

    layers: list[Singles]
    activation: Activation

    @classmethod
    def initial(cls, sizes: list[int], activation: Activation, members: int, seed: int) -> "Networks":
        random = np.random.default_rng(seed)
        gain = 2.0 if activation == "sigmoid" else 1.0  # a sigmoid is flatter than the others
        layers = [random.normal(0, gain / np.sqrt(ins + 1), (members, ins + 1, outs)) for ins, outs in pairwise(sizes)]
        return cls([layer.astype(np.float32) for layer in layers], activation)

    def __call__(self, inputs: Floats | Singles) -> Floats:
        """The mean of the members' outputs."""
        return self.signals(inputs.astype(np.float32))[-1].mean(axis=0, dtype=np.float64)

    def signals(self, inputs: Singles) -> list[Singles]:
        """The inputs, then each layer's outputs."""
        signals = [inputs]
        for layer in self.layers:
            total = signals[-1] @ layer[:, :-1]
            total += layer[:, -1:]
            signals.append(total if layer is self.layers[-1] else _activate(total, self.activation))
        return signals

    def gradients(self, inputs: Singles, targets: Singles, huber: float) -> list[Singles]:
        """Each layer's gradient of the Huber loss, summed over outputs and averaged over rows."""
        signals = self.signals(inputs)
        slope = signals.pop() - targets
        slope = np.minimum(np.maximum(slope, -huber, out=slope), huber, out=slope)
        slope /= targets.shape[-2]
        ones = np.ones((1, targets.shape[-2]), slope.dtype)
        gradients = []
        for layer, signal in zip(self.layers[::-1], signals[::-1], strict=True):
            gradient = np.empty_like(layer)
            gradients.append(gradient)
            np.matmul(signal.swapaxes(-1, -2), slope, out=gradient[:, :-1])
            np.matmul(ones, slope, out=gradient[:, -1:])
            if signal is not inputs:
                back = layer[:, :-1].swapaxes(1, 2)
                slope = slope * back if back.shape[1] == 1 else slope @ back.copy()  # NumPy's outer product is slow
                slope *= _derivative(signal, self.activation)
        return gradients[::-1]


@dataclass(frozen=True)
class Training:
    epochs: int
    batch: int
    rate: float
    decay: float
    """Weight decay, per unit of learning rate."""
    huber: float
    """The error beyond which the loss is absolute."""
    seed: int


def train(
    networks: Networks,
    inputs: Floats | Singles,
    targets: Floats,
    plan: Training,
    held_out: tuple[Floats, Floats] | None = None,
) -> Networks:
    """Each member ends at the epoch where its absolute error on the held-out rows was least.

    With no such rows, every epoch is run and the learning rate falls to zero.
    """
    random = np.random.default_rng(plan.seed)
    members = len(networks.layers[0])
    x, y = np.ascontiguousarray(inputs, np.float32), targets.astype(np.float32)
    batches = max(1, len(x) // plan.batch)
    best = [layer.copy() for layer in networks.layers]
    least_errors = np.full(members, np.inf)
    waited = 0
    adam = _Adam(networks.layers)
    networks = Networks(adam.layers, networks.activation)
    for _ in range(plan.epochs):
        order = random.permuted(np.tile(np.arange(len(x)), (members, 1)), axis=1)
        for rows in np.array_split(order, batches, axis=1):
            remaining = 1.0 if held_out else 1 - adam.steps / (plan.epochs * batches)
            gradients = networks.gradients(x.take(rows, axis=0), y.take(rows, axis=0), plan.huber)
            adam.step(gradients, plan.rate * remaining, plan.decay)
        if held_out:
            errors = np.abs(networks.signals(held_out[0].astype(np.float32))[-1] - held_out[1]).mean(axis=(1, 2))
            for best_layer, layer in zip(best, networks.layers, strict=True):
                best_layer[errors < least_errors] = layer[errors < least_errors]
            waited = 0 if (errors < _IMPROVEMENT * least_errors).any() else waited + 1
            least_errors = np.minimum(least_errors, errors)
            if waited >= _PATIENCE:
                break
    return Networks(best, networks.activation) if held_out else networks


class _Adam:
    """Keeps the layers end to end in one array, so that a step takes few calls."""

    def __init__(self, layers: list[Singles]) -> None:
        self.steps = 0
        self.weights = np.concatenate(layers, axis=None)
        pieces = np.split(self.weights, np.cumsum([layer.size for layer in layers])[:-1])
        self.layers = [piece.reshape(layer.shape) for piece, layer in zip(pieces, layers, strict=True)]
        self.mean, self.square = np.zeros_like(self.weights), np.zeros_like(self.weights)

    def step(self, gradients: list[Singles], rate: float, decay: float) -> None:
        self.steps += 1
        size = rate * (1 - _SQUARE_DECAY**self.steps) ** 0.5 / (1 - _MEAN_DECAY**self.steps)
        gradient = np.concatenate(gradients, axis=None)
        self.mean += (1 - _MEAN_DECAY) * (gradient - self.mean)
        self.square += (1 - _SQUARE_DECAY) * (gradient * gradient - self.square)
        self.weights *= 1 - rate * decay
        self.weights -= size * self.mean / (np.sqrt(self.square) + _EPSILON)
        if self.steps % _STEPS_BETWEEN_FLUSHES == 0:
            for values in (self.mean, self.square, self.weights):
                values[np.abs(values) < _NEGLIGIBLE] = 0


def _activate(total: Singles, activation: Activation) -> Singles:
    if activation == "relu":
        # NumPy compares with an array several times faster than with a number.
        return np.maximum(total, np.zeros(total.shape[1:], total.dtype), out=total)
    return np.tanh(total) if activation == "tanh" else 0.5 + 0.5 * np.tanh(0.5 * total)


def _derivative(output: Singles, activation: Activation) -> Singles | Bools:
    if activation == "relu":
        return output > 0
    return 1 - output * output if activation == "tanh" else output * (1 - output)
