"""Nothing that was unpublished at an origin changes anything there, however the data arrives."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from pricespec.api.preparation import prepare
from pricespec.models.registry import registry
from pricespec.models.view import View
from pricespec.spec.loader import load_spec
from pricespec.testing import example_of
from tests.arrivals import random_desk

SMALL = {
    "Given": "Given(weather)",
    "RF": "RF(trees=5)",
    "GBM": "GBM(trees=10)",
    "Cascade": "Cascade[MLR](drivers=Naive)",
}


def view_at_the_origin(desk, folder, poisoned):
    study = prepare(load_spec(desk.spec(folder, {"m": "Naive"}, poisoned)), backtests=False)
    market, frame = study.markets[0], study.graph.frame
    view = View.cut(market, frame, frame.grid.position(desk.origin.tz_localize(None)), frozenset(market.columns))
    provenance = {name: asdict(each) for name, each in view.provenance.items()}
    return {"target": view.target, "holes": view.target_holes, "columns": dict(view.columns), "provenance": provenance}


@pytest.mark.parametrize("seed", range(60))
def test_a_view_holds_nothing_unpublished(tmp_path, seed):
    desk = random_desk(seed, days=20)
    np.testing.assert_equal(view_at_the_origin(desk, tmp_path, True), view_at_the_origin(desk, tmp_path, False))


@pytest.mark.parametrize(("seed", "name"), list(enumerate(registry(), 100)))
def test_no_model_sees_it_and_the_cache_changes_nothing(tmp_path, seed, name):
    desk = random_desk(seed, days=30, resolutions=["h"], horizons=["6h", "1d"])
    models = {"m": SMALL.get(name, example_of(name))}
    sections = {"quantiles": [0.1, 0.9]} if name in {"Conformal", "QRA", "IDR", "Fallback"} else {}
    clean = desk.forecast(tmp_path, models, cache=True, **sections)
    assert clean.failures.empty, clean.warnings
    for cache in (False, True):
        poisoned = desk.forecast(tmp_path, models, poisoned=True, cache=cache, **sections)
        pd.testing.assert_frame_equal(
            poisoned.forecasts.drop(columns="actual"), clean.forecasts.drop(columns="actual"), check_exact=True
        )
        pd.testing.assert_frame_equal(poisoned.estimates, clean.estimates)


@pytest.mark.parametrize("seed", range(200, 212))
def test_the_cache_notices_any_published_value(tmp_path, seed):
    desk, random = random_desk(seed, days=30), np.random.default_rng(seed)
    models = {"m": "MLR(refit=7d)", "stage": "Asinh[Online[MLR, Naive](validation=2d)]"}
    desk.forecast(tmp_path, models, cache=True)
    name = list(desk.tables)[seed % len(desk.tables)]
    rows = np.flatnonzero(~desk.unpublished[name])
    desk.tables[name].iloc[rows[-random.integers(1, len(rows) // 8 + 2) :], -1] += 3
    cached, plain = (desk.forecast(tmp_path, models, cache=cache) for cache in (True, False))
    pd.testing.assert_frame_equal(cached.forecasts, plain.forecasts, check_exact=True)
