import json

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.data.demo import simulate_market
from pricespec.models.whole_day.lear import LEAR
from tests.helpers import ROOT, backtest, run, scores, simulated, table_of, values, write_project

MARKET = simulate_market().loc[
    "2024-03-01":"2024-07-31", ["price", "demand_forecast", "wind_forecast", "solar_forecast"]
]


@pytest.mark.parametrize(
    "model", ["LEAR(window=56d)", "GP", "GP(parts=3)", "DayGBM", "DayNN", "DayNN(outputs=day)", "GBM"]
)
def test_each_part_is_well_ahead_of_the_naive_on_the_simulated_market(model):
    mae = scores(backtest({"model": model, "naive": "Naive"}, MARKET, last="14d"))["MAE"]
    assert mae["model"] < 0.6 * mae["naive"]


def test_lear_warm_starts_reach_the_cold_solution(monkeypatch):
    warm = values(backtest("LEAR(alpha=0.02, window=84d)", MARKET))
    monkeypatch.setattr(LEAR, "update_days", 0)
    assert 0 < np.abs(values(backtest("LEAR(alpha=0.02, window=84d)", MARKET)) - warm).mean() < 0.15


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (MARKET[-24 * 66 :], {}),
        (MARKET, {"horizon": "3d"}),
        (MARKET, {"gap": "12h"}),
        (MARKET, {"horizon": "6h"}),
        (simulated(66, per_day=96), {}),
        (MARKET.resample("D").mean(), {}),
    ],
    ids=["sixty days", "three days ahead", "gap", "intraday", "quarter-hours", "daily"],
)
def test_auto_adapts(table, settings):
    result = backtest({"auto": "Auto", "naive": "Naive"}, table, last="6d", **settings)
    assert result.ok, result.warnings
    assert scores(result).loc["auto", "MAE"] < 0.7 * scores(result).loc["naive", "MAE"]


def test_auto_needs_no_columns_and_bridges_a_missing_week():
    table = MARKET[["price"]].drop(MARKET["2024-07-08":"2024-07-14"].index)
    result = backtest({"auto": "Auto", "naive": "Naive"}, table, last="16d")
    assert result.ok
    assert scores(result).loc["auto", "MAE"] < scores(result).loc["naive", "MAE"]


def test_auto_on_months():
    assert scores(backtest("Auto", table_of(np.arange(60), "MS"), last=3)).loc["model", "MAE"] < 0.6


def test_the_expression_that_explain_prints_is_auto(tmp_path):
    spec = write_project(tmp_path, "data: {path: prices.csv, known: [load]}\nmodels: {GP: Naive, best: Auto}")
    expression = json.loads(run("explain", spec, "--json").stdout)["expansions"]["Auto"]
    assert expression in run("explain", spec).stdout
    _, auto, copied = json.loads(run("explain", spec, "--json", "--set", f"models.copy={expression}").stdout)["models"]
    assert auto["node"] == copied["node"]


def test_auto_beats_the_published_networks_on_the_last_eight_weeks(real_data):
    published = pd.read_csv(real_data / "epf/published/DE.csv")[-56 * 24 :]
    result = pricespec.evaluate(ROOT / "specs/benchmark/DE.yaml", models=["best"], overrides=["backtest.last=56d"])
    assert result.scores["MAE"][0] < (published["DNN Ensemble"] - published["Real price"]).abs().mean()
