"""LightGBM, set up to be repeatable and to leave the cores to the engine."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pricespec.numerics.arrays import Floats, Singles


def boost(
    inputs: Floats | Singles,
    target: Floats,
    trees: int,
    *,
    rate: float,
    leaves: int,
    leaf: int,
    huber: float,
    seed: int,
) -> Callable[[Floats | Singles], Floats]:
    """Trees fitted by Huber loss, which is absolute for errors beyond `huber`. Returns their prediction function."""
    import lightgbm

    settings = {
        "objective": "huber",
        "alpha": huber,
        "learning_rate": rate,
        "num_leaves": leaves,
        "min_data_in_leaf": leaf,
        "feature_fraction": float(np.clip(10 / inputs.shape[1], 0.3, 1)),
        "extra_trees": True,
        "max_bin": 63,
        "seed": seed,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": 1,
        "verbosity": -1,
    }
    return partial(lightgbm.train(settings, lightgbm.Dataset(inputs, target), trees).predict, num_threads=1)
