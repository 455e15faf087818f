"""LightGBM, set up to be repeatable and to leave the cores to the engine."""

import importlib
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from pricespec.numerics.arrays import Floats, Singles
from pricespec.startup import OWN_PROCESS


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
    lightgbm = _lightgbm()
    settings = {
        "objective": "huber",
        "alpha": huber,
        "learning_rate": rate,
        "num_leaves": leaves,
        "min_data_in_leaf": leaf,
        "feature_fraction": float(np.clip(10 / inputs.shape[1], 0.3, 1)),
        "extra_trees": True,
        "max_bin": 63,
        "bin_construct_sample_cnt": 5000,
        "seed": seed,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": 1,
        "verbosity": -1,
    }
    return partial(lightgbm.train(settings, lightgbm.Dataset(inputs, target), trees).predict, num_threads=1)


@cache
def _lightgbm() -> Any:
    """LightGBM imports scikit-learn and pandas for parts that go unused here, which takes as long as the fit.

    In pricespec's own processes this copy is loaded without them and then forgotten by Python, so that a plugin's
    import gets the whole library. A host program's modules are never touched.
    """
    if "lightgbm" in sys.modules or not OWN_PROCESS.is_set():
        return importlib.import_module("lightgbm")
    hidden: dict[str, Any] = dict.fromkeys({"sklearn", "pandas", "pyarrow", "dask"} - sys.modules.keys())
    sys.modules.update(hidden)
    try:
        return importlib.import_module("lightgbm")
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] in {"lightgbm", *hidden}]:
            del sys.modules[name]
