import json

import numpy as np
import pytest
from statsmodels.tsa.stattools import pacf

import pricespec
from tests.helpers import mistakes, predict, run, simulated, spec_of, table_of, write_project

TABLE = simulated().assign(junk=np.random.default_rng(9).normal(size=1440))
SPEC = spec_of("MLR", TABLE, backtest={"last": "10d"}, variables=["load", "junk", "wind"])
NOISE = np.random.default_rng(4).normal(size=600)


def test_select_finds_the_simulated_truth():
    (found,) = pricespec.select(SPEC, TABLE, size=1)
    assert found.vars == "vars=-2"
    assert found.coefficients == pytest.approx({"intercept": 5, "load": 0.04, "wind": -0.01}, rel=0.08)
    assert found.votes["total"].tolist() == [3, -3, 2]
    # Dropping a variable adds its variance times its squared slope.
    gains = (np.array([0.04, 0, 0.01]) * TABLE[["load", "junk", "wind"]][:1200].std()) ** 2
    assert found.votes["importance"].tolist() == pytest.approx((gains / gains.sum()).tolist(), abs=0.01)


def test_select_never_sees_the_test_period():
    garbled = TABLE.copy()
    garbled.iloc[-240:] = 1e6
    assert pricespec.select(SPEC, garbled)[0].votes.equals(pricespec.select(SPEC, TABLE)[0].votes)


@pytest.mark.parametrize("method", ["aicc", "bic", "stepwise", "pvalue", "adjr2, size=2"])
def test_mlr_selects_inside_the_training_window(method):
    result = predict(f"MLR(vars=load,junk,wind, select={method})", TABLE, at="2024-02-20")
    assert list(result.details("model")) == ["intercept", "load", "wind"]


def test_too_many_variables_for_an_exhaustive_search():
    variables = [f"lag(load, {hours}h)" for hours in range(23)]
    (problem,) = mistakes(spec_of("MLR(select=bic)", TABLE, variables=variables), TABLE)
    assert "at most 22 variables; use `select=stepwise`" in problem.message
    (found,) = pricespec.select(spec_of("MLR", TABLE, variables=variables), TABLE)
    assert found.methods["method"].tolist() == ["pvalue", "stepwise"]


def test_inspect_tells_a_random_walk_from_its_differences():
    found = pricespec.inspect(spec_of("Naive", backtest={"window": [200, "all"]}), table_of(NOISE.cumsum(), "D"))
    assert [row["window"] for row in found["stationarity"]] == ["200d", "600d"]
    assert all(row["levels"] > 0.05 > row["differences"] for row in found["stationarity"])
    np.testing.assert_allclose(found["pacf"], pacf(NOISE.cumsum(), 24, method="ywm"), atol=1e-8)


def test_inspect_recovers_a_season():
    shape = 3 * np.sin(2 * np.pi * np.arange(600) / 24)
    parts = pricespec.inspect(spec_of("Naive"), table_of(50 + shape + NOISE))["decomposition"]
    np.testing.assert_allclose(parts["seasonal"], shape, atol=0.6)
    assert parts["strength"] == pytest.approx(4.5 / 5.5, abs=0.04)


def test_residual_tests_pass_the_true_model_and_fail_a_wrong_one():
    models = {"right": "Naive", "wrong": "MovingAverage(20)", "learner": "Best[right, wrong](validation=3)"}
    found = pricespec.inspect(spec_of(models), table_of(NOISE.cumsum(), "D"), models=list(models))
    right, wrong, learner = found["residuals"]
    assert min(right["ljung_box_p"], right["jarque_bera_p"]) > 0.05 > wrong["ljung_box_p"]
    assert (learner["kind"], learner["n"]) == ("out-of-sample", 28)


def test_the_commands(tmp_path):
    spec = write_project(tmp_path, "data: {path: prices.csv, known: [load, wind]}\nmodels: {a: MLR}")
    assert "to paste into a model: vars=" in run("select", spec).stdout
    assert "ljung_box_p" in run("inspect", spec, "--model", "a").stdout
    assert json.loads(run("inspect", tmp_path / "prices.csv", "--json").stdout)["target"]["values"] == 1440
