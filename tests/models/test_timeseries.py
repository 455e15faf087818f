import numpy as np
import pytest
from scipy.signal import lfilter

import pricespec
from tests.helpers import ROOT, backtest, predict, scores, table_of, values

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


def test_ses_and_holt_by_hand():
    # After forty periods at 10 the start is forgotten. Then 20 arrives: the level moves to 15, the trend to 1.
    table = table_of([10] * 40 + [20], "MS")
    np.testing.assert_allclose(values(predict("SES(alpha=0.5)", table)), [15], atol=1e-3)
    linear = predict("Holt(trend=linear, alpha=0.5, beta=0.2)", table, horizon=2)
    np.testing.assert_allclose(values(linear), [16, 17], atol=1e-2)


def test_moving_average_by_hand():
    assert values(predict("MovingAverage(3)", table_of([9, 1, 2, 6], "MS"), horizon=2)).tolist() == [3, 3]
    assert values(predict("MovingAverage(2d)", table_of(np.arange(72)))).tolist() == list(range(36, 60))


@pytest.mark.parametrize(("shift", "multiplicative"), [(0, True), (-60, False)])
def test_ets_uses_multiplicative_forms_only_on_positive_prices(shift, multiplicative):
    months = np.arange(96)
    prices = (20 + months) * (1 + 0.3 * np.sin(2 * np.pi * months / 12)) * (1 + 0.02 * NOISE[:96]) + shift
    form = predict("ETS", table_of(prices, "MS")).details("model")["form"].iloc[0]
    assert ("M" in form, form.endswith("N")) == (multiplicative, False)


def test_jump_diffusion_recovers_a_simulated_process():
    random = np.random.default_rng(2)
    shocks = 0.05 * random.normal(size=5000) + (random.random(5000) < 0.03) * random.normal(0.8, 0.1, 5000)
    logs = 4 + lfilter([1], [1, -0.8], shocks)
    result = predict("JumpDiffusion", table_of(np.exp(logs), "D", start="2000-01-01"), horizon=60)
    found = result.details("model").iloc[0][["persistence", "volatility", "jump_rate", "jump_mean"]]
    assert found.tolist() == pytest.approx([0.8, 0.05, 0.03, 0.8], rel=0.25)  # the tail of the noise adds a few jumps
    assert values(result)[-1] == pytest.approx(np.exp(4 + 0.03 * 0.8 / 0.2), rel=0.03)


def test_hmm_recovers_simulated_regimes():
    regime = np.cumsum(np.random.default_rng(2).random(1440) < 0.1) % 2
    result = predict("HMM(states=2)", table_of(30 + 50 * regime + NOISE, "D"))
    details = result.details("model").iloc[0]
    np.testing.assert_allclose(details["means"], [30, 80], atol=0.2)
    np.testing.assert_allclose(details["transitions"], [[0.9, 0.1], [0.1, 0.9]], atol=0.03)
    assert values(result)[0] == pytest.approx(75 if regime[-1] else 35, abs=1.5)


def test_information_criteria_match_the_reference_on_boston(real_data):
    result = pricespec.forecast(ROOT / "specs/papers/ahmed-2023.yaml", jobs=1)
    names = ["ses_02", "ses_06", "ses_optimal", "holt_linear", "holt_exponential", "holt_damped"]
    found = [result.details(name)["AIC"].iloc[0] for name in names]
    assert found == pytest.approx([1162.25, 1117.69, 1096.96, 1139.71, 1191.26, 1123.92], abs=0.02)
    assert result.details("lowest_aicc")["chosen"].iloc[0] == "ses_optimal"


def test_criteria_appear_in_the_scores_of_models_that_have_them():
    aic = scores(backtest({"ses": "SES(alpha=1)", "naive": "Naive"}, table_of(NOISE[:51], "MS"), last=1))["AIC"]
    assert aic["ses"] == pytest.approx(50 * np.log(np.sum(np.diff(NOISE[:50]) ** 2) / 50) + 4)
    assert np.isnan(aic["naive"])


def test_the_pmdarima_search_keeps_a_seasonal_order_that_the_data_does_not_need():
    table = table_of(50 + np.random.default_rng(0).standard_normal(80), "MS")
    result = predict("ARIMA(seasonal=1,0,0, season=4, engine=pmdarima)", table)
    assert result.details("model")["order"].iloc[0].endswith("(1,0,0)[4]")
