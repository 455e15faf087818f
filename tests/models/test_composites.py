import numpy as np
import pytest

import pricespec
from tests.helpers import backtest, mistakes, predict, scores, simulated, spec_of, table_of, values

RAMP = np.arange(80.0)


def test_stack_learns_how_to_combine():
    table = simulated()
    table["a"], table["b"] = 2 * table["price"] + table["wind"], table["wind"] - 10
    result = backtest("Stack[Given(a), Given(b)](by=MLR, validation=7d)", table)
    np.testing.assert_allclose(values(result), result.forecasts["actual"])
    assert result.details("model").iloc[0].to_dict() == pytest.approx(
        {"intercept": -5, "member1": 0.5, "member2": -0.5}
    )


def test_stack_learns_from_out_of_sample_forecasts_not_from_the_fit():
    # In sample, this member reproduces noise exactly, which would earn it a weight of 1.
    noise = np.random.default_rng(0).normal(size=(2, 300))
    table = table_of(noise[0], "D", x=noise[1])
    result = predict("Stack[GRNN(vars=x, spread=0.00001)](validation=200)", table, at="2024-10-20")
    assert abs(result.details("model")["member1"].iloc[0]) < 0.2


@pytest.mark.parametrize(("delay", "age"), [("0", 1), ("3d", 4)])
def test_cascade_forecasts_the_price_from_forecasts_of_its_driver(delay, age):
    table, roles = table_of(2 * RAMP**2 + 1, "D", fuel=RAMP**2), {"known": [], "observed": {"fuel": delay}}
    result = predict("Cascade[MLR](drivers=Naive)", table, data=roles, sections={"variables": ["fuel"]}, horizon=3)
    np.testing.assert_allclose(values(result), 2 * (80 - age) ** 2 + 1)


def test_any_model_can_be_a_driver():
    table, roles = table_of(2 * RAMP + 1, "D", fuel=RAMP), {"known": [], "observed": {"fuel": "2d"}}
    result = predict("Cascade[MLR(vars=fuel)](drivers=Stack[Naive](by=MLR, validation=20))", table, data=roles)
    np.testing.assert_allclose(values(result), [161])


def test_an_observed_column_needs_a_lag_outside_a_cascade():
    table, roles = table_of(RAMP, "D", fuel=RAMP), {"observed": ["fuel"]}
    (problem,) = mistakes(spec_of({"a": "Cascade[MLR]", "b": "MLR"}, data=roles, variables=["fuel"]), table)
    assert "write `lag(fuel, 1d)`" in problem.message
    (warning,) = pricespec.check(spec_of("Cascade[MLR]", data=roles, variables=["lag(fuel, 1)"]), table)
    assert "nothing to forecast" in warning


@pytest.mark.parametrize("model", ["MLR(vars=lag(price, 1), strategy=recursive)", "MLR(vars=latest(price))"])
def test_multi_step_strategies_follow_an_exact_recursion(model):
    table = table_of(40 + 100 * 0.97**RAMP, "W-SAT")
    np.testing.assert_allclose(values(predict(model, table, horizon="36w")), 40 + 100 * 0.97 ** np.arange(80, 116))


def test_a_recursive_model_can_step_within_the_day():
    table = table_of(40 + 100 * 0.99 ** np.arange(240))
    forecast = values(predict("MLR(vars=lag(price, 2h), strategy=recursive)", table))
    np.testing.assert_allclose(forecast, 40 + 100 * 0.99 ** np.arange(240, 264))


def test_scores_by_step():
    result = backtest("Naive", table_of(RAMP, "W-SAT"), last="24w", horizon="12w", step="1w")
    assert result.steps["MAE"].tolist() == list(range(1, 13))
    assert result.steps["n"].tolist() == list(range(24, 12, -1))


def test_best_follows_the_member_that_has_lately_been_right():
    table = table_of(RAMP, "D", a=RAMP + (RAMP >= 70), b=RAMP + (RAMP < 70))
    result = backtest({"a": "Given(a)", "b": "Given(b)", "model": "Best[a, b](validation=5)"}, table, last=10)
    assert "".join(result.details("model")["chosen"]) == "aaabbbbbbb"
    assert scores(result).loc["model", "MAE"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("members", "reason"), [("SES, Naive", "`Naive` has no AICc"), ("SES, ETS", "cannot be compared")]
)
def test_best_refuses_criteria_that_mean_nothing(members, reason):
    (problem,) = mistakes(spec_of(f"Best[{members}](by=aicc)"), table_of(RAMP, "D"))
    assert reason in problem.message
