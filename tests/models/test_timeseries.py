import numpy as np
import pytest
from scipy.signal import lfilter

import pricespec
from tests.helpers import backtest, predict, scores, table_of, values

NOISE = np.random.default_rng(5).normal(size=1440)
SHAPE = 1 + 0.3 * np.sin(2 * np.pi * np.arange(1440) / 24)


def test_arima_with_given_orders_agrees_with_pmdarima():
    table = table_of(50 + lfilter([1, 0.4], [1, -0.5], NOISE[:600]).cumsum(), "D")
    ours, theirs = (
        values(predict(f"ARIMA(order=1,1,1, engine={name})", table, horizon=5)) for name in ("css", "pmdarima")
    )
    np.testing.assert_allclose(ours, theirs, atol=0.05)


def test_pmdarima_can_search_too():
    result = predict("ARIMA(engine=pmdarima, season=1)", table_of(50 + lfilter([1], [1, -0.5], NOISE[:300]), "D"))
    assert result.details("model")["order"].iloc[0].startswith("(1,0,")
    assert result.details("model")["variance"].iloc[0] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("series", "d"), [(NOISE[:400], 0), (NOISE[:400].cumsum(), 1)])
def test_arima_differences_only_a_unit_root(series, d):
    assert predict("ARIMA(season=1)", table_of(series, "D")).details("model")["order"].iloc[0][3] == str(d)


def test_arima_recovers_the_slope_of_a_regressor():
    load = np.random.default_rng(6).normal(size=600)
    table = table_of(20 + 3 * load + lfilter([1], [1, -0.9], NOISE[:600]), "D", load=load)
    result = predict("ARIMA(order=1,0,0, vars=load)", table, at=table.index[-1].date())
    details = result.details("model").iloc[0]
    assert [*details["slopes"], *details["ar"]] == pytest.approx([3, 0.9], abs=0.07)
    assert values(result)[0] == pytest.approx(table["price"].iloc[-1] - NOISE[599], abs=0.3)


@pytest.mark.parametrize("model", ["ARIMA", "HoltWinters", "GARCH", "GARCH(per=slot)"])
def test_a_daily_pattern_is_forecast_down_to_the_noise(model):
    assert scores(backtest(model, table_of(50 * SHAPE + NOISE), last="2d")).loc["model", "RMSE"] < 1.4


def test_holt_winters_forms():
    table = table_of((50 + 0.2 * np.arange(1440)) * SHAPE + 0.05 * NOISE)
    models = {form: f"HoltWinters(seasonal={form}, trend=linear)" for form in ("multiplicative", "additive")}
    mae = scores(backtest(models | {"damped": "HoltWinters(seasonal=multiplicative, trend=damped)"}, table))["MAE"]
    assert mae["multiplicative"] < 0.5 * mae["additive"]
    assert mae["damped"] < 2


def test_a_multiplicative_season_says_why_it_cannot_take_negative_prices():
    result = predict("HoltWinters(seasonal=multiplicative)", table_of(NOISE))
    assert "needs positive values" in result.failures["error"][0]


def test_arima_is_as_accurate_as_statsforecast_on_iberia(real_data):
    period = {"start": "2015-07-01", "end": "2015-07-31", "window": "30d"}
    result = pricespec.evaluate({"data": {"dataset": "papers/iberia"}, "backtest": period, "models": {"a": "ARIMA"}})
    assert result.scores["MAE"][0] <= 1.03 * 5.34
