import numpy as np
import pytest
from scipy.special import huber
from sklearn.neural_network import MLPRegressor

from pricespec.numerics.networks import Networks


@pytest.mark.parametrize(("activation", "theirs"), [("relu", "relu"), ("tanh", "tanh"), ("sigmoid", "logistic")])
def test_the_outputs_are_those_of_scikit_learn_with_the_same_weights(activation, theirs):
    inputs = np.random.default_rng(0).normal(size=(20, 3))
    reference = MLPRegressor(hidden_layer_sizes=(5, 4), activation=theirs, random_state=0)
    reference.partial_fit(inputs, inputs[:, :2])
    layers = [np.vstack(pair)[None] for pair in zip(reference.coefs_, reference.intercepts_, strict=True)]
    np.testing.assert_allclose(Networks(layers, activation)(inputs), reference.predict(inputs), atol=1e-6)


@pytest.mark.parametrize("activation", ["relu", "tanh", "sigmoid"])
def test_gradients_agree_with_finite_differences(activation):
    random = np.random.default_rng(0)
    inputs, targets = random.normal(size=(2, 9, 3)), random.normal(size=(2, 9, 2))
    networks = Networks(
        [layer.astype(float) for layer in Networks.initial([3, 5, 4, 2], activation, 2, 0).layers], activation
    )
    for layer, gradient in zip(networks.layers, networks.gradients(inputs, targets, 0.7), strict=True):
        for index in np.ndindex(layer.shape):
            losses = []
            for nudge in (1e-6, -2e-6):
                layer[index] += nudge
                losses.append(huber(0.7, networks.signals(inputs)[-1] - targets).sum() / 9)
            layer[index] += 1e-6
            assert gradient[index] == pytest.approx((losses[0] - losses[1]) / 2e-6, abs=1e-6)
