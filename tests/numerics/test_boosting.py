import subprocess
import sys

import lightgbm
import numpy as np
import pytest

from pricespec.numerics.boosting import boost, read_trees

SCRIPT = """
import sys
import numpy as np
from pricespec.numerics.boosting import boost
from pricespec.startup import take_over_process

take_over_process()
x = np.linspace(0, 1, 500)[:, None]
settings = dict(rate=0.3, leaves=8, least_leaf_rows=5, huber=1.0, seed=0)
before = boost(x, x[:, 0], 50, **settings)(x)
assert np.abs(before - x[:, 0]).mean() < 0.03
assert "sklearn" not in sys.modules

from lightgbm import LGBMRegressor
assert LGBMRegressor(verbosity=-1).fit(x, x[:, 0]).score(x, x[:, 0]) > 0.99
assert (boost(x, x[:, 0], 50, **settings)(x) == before).all()
"""


def test_in_our_own_process_boosting_loads_no_scikit_learn_and_leaves_lightgbm_whole_for_others():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def sample(rows, seed, holes=()):
    random = np.random.default_rng(seed)
    inputs = random.normal(size=(rows, 6))
    inputs[:, 3] = inputs[:, 3].round()
    target = inputs[:, 0] * inputs[:, 1] + np.sin(inputs[:, 2]) + inputs[:, 3]
    for column in holes:
        is_missing = random.random(rows) < 0.2
        inputs[is_missing, column] = np.nan
        target += 3 * is_missing * (-1) ** column
    return inputs, target


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize(("leaves", "leaf"), [(2, 5), (24, 90), (32, 5), (33, 5), (64, 5), (65, 5), (8, 5000)])
def test_the_arrays_predict_exactly_as_lightgbm_does(leaves, leaf, kind):
    inputs, target = sample(2000, 0, holes=(0, 1, 5))
    settings = {"num_leaves": leaves, "min_data_in_leaf": leaf, "verbosity": -1, "num_threads": 1}
    booster = lightgbm.train(settings, lightgbm.Dataset(inputs.astype(kind), target), 40)
    trees = read_trees(booster.model_to_string())
    fresh = sample(4000, 1, holes=range(6))[0]
    on_the_edge = np.random.default_rng(2).choice([*trees.thresholds.ravel(), np.inf, -np.inf], (500, 6))
    on_the_edge[np.abs(on_the_edge) < 1e-30] = 0
    with np.errstate(over="ignore"):
        fresh = np.vstack([fresh, on_the_edge]).astype(kind)
    expected = booster.predict(fresh, num_threads=1)
    for rows in (slice(None), slice(24), slice(1), slice(0)):
        np.testing.assert_array_equal(trees(fresh[rows]), expected[rows])


SETTINGS = {"rate": 0.3, "leaves": 8, "least_leaf_rows": 5, "huber": 10.0, "seed": 0}


def test_weights_pull_the_fit_towards_their_rows():
    inputs, target = np.repeat([[0.0], [1.0]], 100, axis=0), np.tile([0.0, 1.0], 100) + np.repeat([0, 2], 100)
    trees = boost(inputs, target, 60, **SETTINGS, weights=np.tile([1.0, 3.0], 100))
    np.testing.assert_allclose(trees(np.array([[0.0], [1.0]])), [0.75, 2.75], atol=1e-3)


@pytest.mark.parametrize(("share", "most"), [(1 / 3, 2), (None, 4)])
def test_share_limits_the_inputs_of_each_tree(share, most):
    inputs = sample(500, 0)[0]
    trees = boost(inputs, inputs[:, :4].sum(axis=1), 5, **SETTINGS, share=share)
    used = [
        set(columns[left != right]) for columns, left, right in zip(trees.columns, trees.left, trees.right, strict=True)
    ]
    assert max(map(len, used)) == most
