import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tests.helpers import backtest, predict, scores, simulated, table_of, values

TABLE = simulated()


@pytest.mark.parametrize("transform", ["Asinh", "Log", "Standardize", "Detrend"])
def test_a_given_forecast_passes_through_unchanged(transform):
    table = TABLE.assign(vendor=TABLE["price"] + 1)
    np.testing.assert_allclose(values(backtest(f"{transform}[Given(vendor)]", table)), table["vendor"][-72:])


def test_log_makes_an_exponential_law_linear():
    result = backtest("Log[MLR(vars=load)]", TABLE.assign(price=np.exp(TABLE["load"] / 300)))
    np.testing.assert_allclose(values(result), result.forecasts["actual"])
    assert "raise `offset`" in predict("Log[Naive]", table_of([1, -2, 3], "D")).failures["error"][0]


def test_asinh_by_hand():
    # The median is 10 and the MAD is 2.
    result = predict("Asinh[MovingAverage(2)]", table_of([8, 9, 12, 10, 100], "D"))
    assert values(result)[0] == pytest.approx(10 + 2 * 1.4826 * np.sinh(np.arcsinh(90 / (2 * 1.4826)) / 2))


def test_past_forecasts_are_put_in_todays_units():
    # The member is always exactly right, so any error that the second stage finds is a change of units.
    table = table_of(np.arange(60.0) ** 2, "D", vendor=np.arange(60.0) ** 2)
    result = backtest("Asinh[Given(vendor) + MovingAverage(errors, window=9)](window=20)", table)
    np.testing.assert_allclose(values(result), result.forecasts["actual"])


@pytest.mark.parametrize("transform", ["Detrend[Naive](length=5)", "Standardize[Naive](level=5, scale=5)"])
def test_rolling_transforms_carry_a_trend_forward(transform):
    np.testing.assert_allclose(values(predict(transform, table_of(np.arange(40.0) - 20, "D"))), 20)


def test_residuals_come_back_through_a_transform():
    result = backtest("Asinh[Naive] + Naive(residuals)", table_of(np.arange(30.0), "D"))
    np.testing.assert_allclose(values(result), result.forecasts["actual"])


def test_clip():
    assert values(predict("Clip[Naive(lag=3)](min=0, max=684)", table_of([-5, 3, 900], "D"), horizon=3)).tolist() == [
        0,
        3,
        684,
    ]


def test_online_learns_the_weights_at_which_errors_cancel():
    noise = np.random.default_rng(1).normal(size=len(TABLE))
    table = TABLE.assign(a=TABLE["price"] + noise, b=TABLE["price"] - 3 * noise, c=TABLE["price"] + 5 * noise[::-1])
    result = backtest({"model": "Online[Given(a), Given(b), Given(c)]", "a": "Given(a)"}, table)
    assert result.details("model")["weights"].iloc[-1] == pytest.approx([0.75, 0.25, 0], abs=0.12)
    assert scores(result).loc["model", "MAE"] < 0.6 * scores(result).loc["a", "MAE"]


def test_ridge_agrees_with_scikit_learn():
    train, inputs = TABLE[:-24], ["load", "wind"]
    expected = (
        make_pipeline(StandardScaler(), Ridge(500)).fit(train[inputs], train["price"]).predict(TABLE[inputs][-24:])
    )
    np.testing.assert_allclose(values(backtest("Ridge(alpha=500, vars=load,wind)", TABLE, last="1d")), expected)


@pytest.mark.parametrize("model", ["Stack[MLR](validation=7d)", "Cascade[MLR]"])
def test_a_composite_inside_a_linear_transform_is_unchanged_by_it(model):
    table, data = simulated(40), {"known": ["load"], "observed": ["wind"]}
    inside, plain = (
        values(predict(text, table, at="2024-02-05", data=data)) for text in (f"Log[{model}](offset=1e7)", model)
    )
    np.testing.assert_allclose(inside, plain, atol=0.01)
