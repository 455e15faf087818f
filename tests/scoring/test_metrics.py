import numpy as np
import pytest
from sklearn.metrics import r2_score

from pricespec.scoring.intervals import kupiec
from tests.helpers import backtest, scores, simulated, table_of

ALL = {"metrics": ["MAE", "RMSE", "MAPE", "sMAPE", "WAPE", "rMAE", "MASE", "bias"]}


def scored(last_prices, vendor):
    history = [10, 12, 10, 12, 10, 12, 10]
    table = table_of(history + last_prices, "D", vendor=history + vendor)
    return backtest("Given(vendor)", table, last=len(last_prices), sections=ALL)


def test_by_hand():
    # The errors are +2, -4 and +6; the weekly naive's are 0, 8 and 30.
    row = scores(scored([10, 20, -20], [12, 16, -14])).loc["model"]
    assert row[ALL["metrics"]].to_dict() == pytest.approx(
        {
            "MAE": 4,
            "RMSE": (56 / 3) ** 0.5,
            "MAPE": 100 * (0.2 + 0.2 + 0.3) / 3,
            "sMAPE": 100 * (2 / 11 + 4 / 18 + 6 / 17) / 3,
            "WAPE": 100 * 12 / 50,
            "rMAE": 12 / 38,
            "MASE": 4 / 2,
            "bias": 4 / 3,
        }
    )


def test_mape_over_a_zero_price_is_undefined_with_the_reason():
    result = scored([10, 0], [12, 0])
    assert np.isnan(scores(result).loc["model", "MAPE"])
    assert scores(result).loc["model", "sMAPE"] == pytest.approx(100 / 11)
    assert "MAPE is undefined: the test period has 1 zero price; use WAPE or sMAPE instead" in result.warnings


@pytest.mark.parametrize("horizon", ["1d", "10d"])
def test_the_weekly_naive_has_an_rmae_of_one(horizon):
    result = backtest("Naive(lag=7d)", simulated(), last="10d", horizon=horizon)
    assert scores(result).loc["model", "rMAE"] == pytest.approx(1)


def test_expectations_report_their_figures():
    lines = ["MAE(model) < 2*2.5", "WAPE(model) <= bias(model) - 1", "MAPE(model) != 0", "failed(model) == 0"]
    table = table_of([1] * 9 + [0, 8], "D")
    result = backtest("Naive", table, last=2, sections={"expect": lines})
    verdicts = [(verdict["holds"], verdict["figures"]) for verdict in result.expectations]
    assert verdicts == [(True, "4.5 < 5"), (False, "112.5 <= -4.5"), (False, "undefined != 0"), (True, "0 == 0")]
    assert not result.ok


def test_the_benchmark_naive_matches_the_published_table(real_data):
    import pricespec

    spec = {"data": {"dataset": "epf/DE"}, "backtest": {"last": "721d"}, "models": {"week": "Naive(lag=7d)"}}
    assert pricespec.evaluate(spec).scores["MAE"][0] == pytest.approx(9.127, abs=5e-4)


def test_r_squared_correlation_and_deviation_agree_with_libraries():
    models = {"model": "MLR", "naive": "Naive"}
    result = backtest(models, simulated(), sections={"metrics": ["R²", "corr", "SD"]})
    rows = result.forecasts.assign(error=lambda table: table["forecast"] - table["actual"]).groupby("model")
    mine, naive = rows.get_group("model"), rows.get_group("naive")
    expected = [
        r2_score(mine["actual"], mine["forecast"]),
        mine["actual"].corr(mine["forecast"]),
        mine["error"].std(ddof=0),
    ]
    assert result.scores.loc[0, ["R2", "corr", "SD"]].tolist() == pytest.approx(expected)
    assert result.correlations().loc["model", "naive"] == pytest.approx(
        np.corrcoef(mine["error"], naive["error"])[0, 1]
    )


def test_kupiec_is_equation_11():
    expected = -2 * np.log(0.95**90 * 0.05**10 / (0.9**90 * 0.1**10))
    assert kupiec(np.arange(100) < 10, 0.05) == pytest.approx(expected)
    assert kupiec(np.zeros(100, bool), 0.05) == pytest.approx(-200 * np.log(0.95))
