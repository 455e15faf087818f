from dataclasses import replace

import numpy as np
import pytest
from sklearn.gaussian_process.kernels import DotProduct, Matern
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Lasso

from pricespec.numerics.gaussian_process import Points, Posterior
from pricespec.numerics.lasso import Lassos

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize("rows", [40, 400])
def test_the_lasso_agrees_with_scikit_learn_with_fewer_or_more_rows_than_inputs(rows):
    inputs = RANDOM.normal(size=(rows, 80)).cumsum(axis=1) / 5
    inputs[:, 7] = 0
    targets = inputs[:, [3, 30, 60]] @ RANDOM.normal(size=(3, 3)) + 0.3 * RANDOM.normal(size=(rows, 3))
    inputs, targets, penalties = inputs - inputs.mean(0), targets - targets.mean(0), np.array([0.003, 0.01, 0.05])
    lassos = Lassos.of(inputs, targets)
    fits = [
        Lasso(alpha, tol=1e-12, max_iter=10**6).fit(inputs, y) for alpha, y in zip(penalties, targets.T, strict=True)
    ]
    expected = np.transpose([fit.coef_ for fit in fits])
    np.testing.assert_allclose(lassos.solve(penalties, np.zeros((80, 3)), 1e-9, 10**5), expected, atol=1e-5)
    np.testing.assert_allclose(inputs @ lassos.solve(penalties, 0.8 * expected), inputs @ expected, atol=0.03)


def test_tuning_keeps_the_true_inputs_with_fewer_rows_than_inputs():
    inputs = RANDOM.normal(size=(56, 200))
    inputs -= inputs.mean(axis=0)
    slopes = Lassos.of(inputs, inputs[:, :2] @ [[2], [-2]] + 0.3 * RANDOM.normal(size=(56, 1))).tuned()[1][:, 0]
    assert slopes[:2] == pytest.approx([2, -2], abs=0.3)
    assert np.abs(slopes[2:]).max() < 0.15


def test_a_grown_process_is_kernel_ridge_on_all_its_rows():
    inputs, targets, times = RANDOM.normal(size=(61, 4)), RANDOM.normal(size=(61, 2)), np.arange(61.0)
    memory = 0.02 * np.exp(-np.abs(times[:, None] - times) / 5)
    kernel = Matern(np.sqrt(3), nu=1.5)(inputs) + DotProduct(0)(inputs / 2) + memory

    def points(rows):
        return Points(inputs[rows], inputs[rows] / 2, times[rows])

    def ridge(size):
        return (
            KernelRidge(0.3, kernel="precomputed")
            .fit(kernel[:size, :size], targets[:size])
            .predict(kernel[[size], :size])
        )

    grown = Posterior.of(points(slice(50, 60)), targets[50:60], 0.3, Posterior.of(points(slice(50)), targets[:50], 0.3))
    np.testing.assert_allclose(grown.project(points([60]))[1], ridge(60), atol=1e-4)
    np.testing.assert_allclose(grown.forecasts[[5]], ridge(55), atol=1e-4)


def test_a_process_answers_alike_whatever_it_was_asked_before():
    inputs = RANDOM.normal(size=(320, 5)).astype(np.float32)
    points = Points(inputs, inputs / 2, np.arange(320, dtype=np.float32))
    used, fresh = (Posterior.of(points[:300], inputs[:300, :2] ** 2, 0.3) for _ in range(2))
    asked = points[300:]
    for other in ({"matern": -asked.matern}, {"linear": -asked.linear}, {"times": asked.times + 1}):
        used.project(replace(asked, **other))
    used.project(asked[:7])
    for remembered, computed in zip(used.project(asked), fresh.project(asked), strict=True):
        np.testing.assert_array_equal(remembered, computed)
    # Many points at once take another way, and the factor of 300 rows is built from several bands.
    np.testing.assert_allclose(used.project(asked)[1], fresh.project(points)[1][300:], atol=1e-3)
    np.testing.assert_allclose(
        np.tril(fresh.factor @ fresh.factor.T, -1), np.tril(points[:300].covariance(points[:300]), -1), atol=1e-4
    )
