"""Late and missing values cost a little accuracy and a warning, never the forecast."""

import contextlib
import sqlite3
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.engine import cache
from pricespec.models.baselines.naive import Naive
from pricespec.models.registry import registry
from pricespec.testing import example_of
from tests.helpers import backtest, predict, run, scores, simulated, spec_of, table_of, values, write_project

TOMORROW = "2024-02-29"
BANDS = {"quantiles": [0.05, 0.95], "variables": ["load", "wind"]}


def without(table, column, start, end=None):
    table = table.copy()
    table.loc[start : end or start, column] = np.nan
    return table


def ragged():
    table = without(without(simulated(60), "price", "2024-02-25", "2024-02-27"), "load", "2024-02-26")
    return without(without(table, "wind", "2024-01-01", "2024-01-20"), "wind", "2024-02-29 12:00", TOMORROW).assign(
        empty=np.nan
    )


@pytest.mark.parametrize("name", sorted(registry().keys() - {"Given"}))
def test_no_model_fails_on_ragged_data(name):
    result = backtest({"RF": "RF(trees=5)"}.get(name, example_of(name)), ragged(), "2d", refit="7d", window="35d")
    assert result.failures.empty, result.warnings
    assert scores(result).loc["model", "MAE"] < 12


def test_a_plugin_that_ignores_holes_gets_none(monkeypatch):
    def predict_naively(self, state, view):
        inputs = np.column_stack([np.ones(len(view.columns["load"])), *view.columns.values()])
        return inputs[-view.steps :] @ np.linalg.lstsq(inputs[: -view.steps], view.target)[0]

    monkeypatch.setattr(Naive, "columns", lambda self: frozenset({"load", "wind", "empty"}))
    monkeypatch.setattr(Naive, "predict", predict_naively)
    result = backtest("Naive", ragged(), "2d")
    assert scores(result).loc["model", ["failed", "estimated"]].tolist() == [0, 1]
    assert scores(result).loc["model", "MAE"] < 1.5


def test_rows_with_holes_are_skipped_in_training():
    table = without(simulated(60), "load", "2024-02-10", "2024-02-12")
    rows = table[: -2 * 24].dropna()
    rows = pd.concat(
        [rows, table.loc["2024-02-10 00:00":"2024-02-10 02:00"].assign(load=rows.loc["2024-02-09 23:00", "load"])]
    )
    expected = np.linalg.lstsq(np.column_stack([np.ones(len(rows)), rows[["load", "wind"]]]), rows["price"])[0]
    found = predict("MLR(vars=load, wind)", table, "2024-02-28", sections={"variables": ["load", "wind"]}).details(
        "model"
    )
    assert found.iloc[0].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(("days", "is_used"), [(0, False), (20, False), (30, True)])
def test_a_column_is_used_once_it_has_enough_history(days, is_used):
    table = simulated(100)
    table.iloc[: (99 - days) * 24 if days else None, 1] = np.nan
    result = backtest("MLR", table, "1d", sections={"variables": ["load", "wind"]})
    assert result.details("model").iloc[0].get("load") == (pytest.approx(0.04, abs=0.002) if is_used else None)
    assert [("`load`" in warning, "left out" in warning) for warning in result.warnings] == [(True, True)]


def test_a_late_column_that_explains_little_costs_no_rows():
    table = simulated(100).assign(late=np.random.default_rng(5).normal(size=2400))
    table.iloc[: 68 * 24, -1] = np.nan
    slopes = [
        backtest("MLR", table, "1d", sections={"variables": names}).details("model")["wind"].iloc[0]
        for names in (["load", "wind", "late"], ["load", "wind"])
    ]
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-3)


def test_only_a_value_that_the_model_reads_counts_as_estimated():
    table, data = without(simulated(60), "wind", TOMORROW), {"missing": "fail"}
    models = {"reads": "MLR(vars=wind)", "lags": "MLR(vars=lag(wind, 1d))", "other": "MLR(vars=load)"}
    sections = {"variables": ["wind", "load"]}
    assert scores(backtest(models, table, sections=sections))["estimated"].to_dict() == {
        "reads": 1,
        "lags": 0,
        "other": 0,
    }
    assert backtest(models, table, data=data, sections=sections).failures["model"].tolist() == ["reads"]


@pytest.mark.parametrize(
    "model",
    [
        "MLR",
        "Asinh[MLR]",
        "0.5*MLR + 0.5*Ridge",
        "Stack[MLR](validation=20d)",
        "QRA[MLR]",
        "ARIMA(order=0,0,0, vars=1,2, quantiles=own)",
    ],
)
def test_a_band_widens_by_the_error_of_the_estimate(model):
    table = simulated(60)
    whole, holed = (
        predict(model, each, TOMORROW, {"missing": "estimate"}, BANDS)
        for each in (table, without(table, "wind", TOMORROW))
    )
    deviations = [
        (each.forecasts["q0.95"] - each.forecasts["q0.05"]).mean() / 2 / NormalDist().inv_cdf(0.95)
        for each in (whole, holed)
    ]
    # Wind is uniform on 0 to 500, and counts a hundredth.
    assert deviations[1] == pytest.approx(np.hypot(deviations[0], 5 / 12**0.5), rel=0.12)
    assert (whole.estimates.empty, holed.estimates["column"].tolist()) == (True, ["wind"])


@pytest.mark.parametrize("wrap", ["{}", "Clip[{}](min=-500)", "Conformal[{}](validation=9d)", "Asinh[{}]"])
def test_fallback_yields_with_the_next_members_band(wrap):
    models = {"model": wrap.format("Fallback[MLR, Naive]"), "naive": wrap.format("Naive")}
    if wrap.startswith("Asinh"):
        models["naive"] = "Asinh[Conformal[Naive]]"
    result = predict(models, without(simulated(60), "wind", TOMORROW), TOMORROW, sections=BANDS)
    own, naive = (rows[["forecast", "q0.05", "q0.95"]].to_numpy() for _, rows in result.forecasts.groupby("model"))
    np.testing.assert_allclose(own, naive)
    assert result.ok


def test_fallback_takes_an_estimate_over_no_answer():
    result = predict("Fallback[Given(wind), MLR]", without(simulated(60), "wind", TOMORROW), TOMORROW)
    assert (result.details("model")["answered_by"].tolist(), len(result.estimates)) == (["MLR"], 1)


@pytest.mark.parametrize(("missing", "code", "rows"), [("estimate", 0, 24), ("", 1, 24), ("fail", 1, 0)])
def test_exit_codes(tmp_path, missing, code, rows):
    table = without(without(simulated(60), "price", TOMORROW), "wind", "2024-02-29 23:00")
    spec = write_project(
        tmp_path, f"data: {{path: prices.csv, known: [wind], missing: {missing}}}\nmodels: {{m: MLR}}", table
    )
    done = run("forecast", spec, "--out", tmp_path / "run")
    assert (done.exit_code, len(pd.read_csv(tmp_path / "run/forecasts.csv"))) == (code, rows)
    assert "needs `wind` at 2024-02-29 23:00" in done.stderr
    assert ("ESTIMATED" in done.stdout) == bool(rows)


def test_one_line_for_each_column_whatever_the_models():
    result = backtest({"a": "MLR", "b": "Ridge", "c": "Mean[a, b]"}, without(simulated(60), "wind", "2024-02-28"))
    (warning,) = result.warnings
    assert "24 values in 1 gap" in warning
    assert "At 1 origin, first for 2024-02-28" in warning


def test_estimates_can_be_expected_not_to_happen():
    result = backtest("MLR", without(simulated(60), "wind", TOMORROW), sections={"expect": ["estimated(model) == 0"]})
    assert result.expectations[0]["figures"] == "1 == 0"


@pytest.mark.parametrize(("stopped", "warns"), [(9, False), (13, True)])
@pytest.mark.parametrize("is_joined", [True, False])
def test_a_fuel_holds_its_last_close_and_says_when_that_is_old(tmp_path, is_joined, stopped, warns):
    table = simulated(60)
    gas = table_of(np.random.default_rng(0).normal(30, 1, 60 - stopped), "D")["price"].rename("gas")
    gas = gas[gas.index.day_of_week < 5]
    gas.to_csv(tmp_path / "gas.csv")
    data = {"known": ["load"], "observed": {"gas": "1d"}} | ({"join": str(tmp_path / "gas.csv")} if is_joined else {})
    table = table if is_joined else table.assign(gas=gas.reindex(table.index.normalize()).to_numpy())
    table["price"] = (
        2 * gas.asfreq("D").reindex(pd.date_range("2024-01-01", periods=60)).ffill().shift(2).repeat(24).to_numpy()
    )
    result = backtest(
        "MLR", table[48:] if is_joined else table, "20d", data, {"variables": ["latest(gas)"]}, window="20d"
    )
    assert scores(result).loc["model", ["MAE", "estimated"]].tolist() == pytest.approx([0, 0], abs=1e-6)
    assert any("`gas`" in warning and "no new value" in warning for warning in result.warnings) == warns


def test_a_locked_cache_is_waited_for_once(monkeypatch):
    table, connect, waits = simulated(30), sqlite3.connect, []
    spec = spec_of({f"m{days}": f"MLR(window={days}d)" for days in range(9, 14)}, table, backtest={"last": "1d"})
    expected = values(pricespec.evaluate(spec, table, jobs=1), "m9")
    with contextlib.closing(connect(cache.cache_file())) as other:
        other.execute("BEGIN EXCLUSIVE")
        monkeypatch.setattr(sqlite3, "connect", lambda path, **_: waits.append(path) or connect(path, timeout=0))
        result = pricespec.evaluate(spec, table, jobs=1)
    assert len(waits) == 1
    assert "is locked" in result.warnings[-1]
    np.testing.assert_array_equal(values(result, "m9"), expected)


def test_rows_that_are_not_there_are_one_cause():
    table = simulated(30)
    (warning,) = backtest("MLR", table.drop(table.loc["2024-01-10"].index)).warnings
    assert warning.startswith("`price` is missing 24 values")
    assert warning.endswith("The same goes for `load`, `wind`")
