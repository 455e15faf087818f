"""LightGBM, set up to be repeatable and to leave the cores to the engine."""

import importlib
import sys
from functools import cache
from typing import Any

import numpy as np

from pricespec.numerics.arrays import Floats, Singles
from pricespec.numerics.trees import Trees
from pricespec.startup import OWN_PROCESS

# The bits of a split's `decision_type` in LightGBM's model text.
_DEFAULT_LEFT = 2
_HAS_SEEN_NAN = 8

# By judgement, for speed.
_INPUTS_A_TREE = 10
_LEAST_SHARE = 0.3
_MOST_BINS = 63
_ROWS_FOR_BINS = 5000


def boost(
    inputs: Floats | Singles,
    target: Floats,
    trees: int,
    *,
    rate: float,
    leaves: int,
    least_leaf_rows: int,
    huber: float,
    seed: int,
    weights: Floats | None = None,
    share: float | None = None,
) -> Trees:
    """Trees fitted by Huber loss, which is absolute for errors beyond `huber`. Call them on inputs to predict.

    `rate` is the learning rate, `leaves` the most in a tree, and `weights` the rows'.
    Each tree sees a `share` of the inputs: by default ten of them, or 30% if that is more.
    """
    if share is None:
        share = float(np.clip(_INPUTS_A_TREE / inputs.shape[1], _LEAST_SHARE, 1))
    lightgbm = _lightgbm()
    settings = {
        "objective": "huber",
        "alpha": huber,
        "learning_rate": rate,
        "num_leaves": leaves,
        "min_data_in_leaf": least_leaf_rows,
        "feature_fraction": share,
        "extra_trees": True,
        "max_bin": _MOST_BINS,
        "bin_construct_sample_cnt": _ROWS_FOR_BINS,
        "seed": seed,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": 1,
        "verbosity": -1,
    }
    data = lightgbm.Dataset(inputs, target, weight=weights)
    return read_trees(lightgbm.train(settings, data, trees, keep_training_booster=True).model_to_string())


def read_trees(text: str) -> Trees:
    """Parse LightGBM's model text, which holds every digit. Splits must be numerical."""
    blocks = text.partition("\nend of trees")[0].split("\nTree=")[1:]
    trees = [dict(line.split("=") for line in block.splitlines() if "=" in line) for block in blocks]
    leaves = max(2, *(int(tree["num_leaves"]) for tree in trees))

    def table(name: str, padding: float, width: int = leaves - 1) -> Any:
        rows = np.full((len(trees), width), padding)
        for row, tree in zip(rows, trees, strict=True):
            words = tree[name].split()
            row[: len(words)] = list(map(type(padding), words))
        return rows

    thresholds, kinds = table("threshold", 0.0), table("decision_type", 0)
    return Trees(
        table("split_feature", 0),
        thresholds,
        np.where(kinds & _HAS_SEEN_NAN, kinds & _DEFAULT_LEFT > 0, thresholds >= 0),  # otherwise NaN counts as zero
        table("left_child", ~0),
        table("right_child", ~0),
        table("leaf_value", 0.0, leaves),
    )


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
