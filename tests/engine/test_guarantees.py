from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.models.baselines.naive import Naive
from pricespec.models.registry import registry
from pricespec.models.regression.mlr import MLR
from pricespec.models.view import View
from pricespec.testing import check_no_look_ahead, check_one_answer, example_of
from tests.helpers import backtest, predict, scores, simulated, spec_of, table_of, values

COMPOSED = [
    "JumpDiffusion(quantiles=own)",
    "MLR(refit=7d, per=slot)",
    "Asinh[Online[MLR(refit=7d), Naive](validation=7d)] + Standardize[Best[Naive, SES](validation=3d)](errors)",
    "Naive + Asinh[Online[MLR, Naive](validation=4d)](residuals)",
    "Asinh[Stack[MLR, Naive](validation=7d)]",
    "Naive + GRNN(residuals, refit=3d)",
    "HMMCombine[MLR, Naive](validation=7d) + HoltWinters(errors, window=7d)",
]
EXPRESSIONS = [*map(example_of, registry()), *COMPOSED]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_no_look_ahead(expression):
    check_no_look_ahead(expression)


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_one_answer_per_origin(expression):
    check_one_answer(expression)


def test_the_look_ahead_check_catches_a_leak_of_one_period(monkeypatch):
    cut = View.cut
    monkeypatch.setattr(
        View,
        "cut",
        lambda market, frame, origin, columns: replace(cut(market, frame, origin + 1, columns), origin=origin),
    )
    monkeypatch.setattr(Naive, "predict", lambda self, state, view: view.target[-view.steps :])
    with pytest.raises(AssertionError, match="looks ahead"):
        check_no_look_ahead("Naive")


def test_the_one_answer_check_catches_hidden_state(monkeypatch):
    calls = iter(range(1000))
    monkeypatch.setattr(Naive, "predict", lambda self, state, view: np.full(view.steps, next(calls)))
    with pytest.raises(AssertionError, match="answers differently"):
        check_one_answer("Naive")


@pytest.fixture
def fits(monkeypatch):
    views, fit = [], MLR.fit
    monkeypatch.setattr(MLR, "fit", lambda self, view: views.append(view) or fit(self, view))
    return views


def test_a_view_ends_where_knowledge_ends_and_owns_its_memory(fits):
    predict("MLR", simulated(30), at="2024-01-21", data={"known": ["load"], "observed": {"wind": "14h"}})
    (view,) = fits
    assert {name: len(column) for name, column in view.columns.items()} == {"price": 480, "load": 504, "wind": 466}
    assert all(array.base is None for array in (view.target, *view.columns.values()))


def test_shared_work_is_done_once(fits):
    models = {"a": "MLR", "b": "0.7*a + 0.3*Naive", "c": "MLR + Naive(residuals)", "d": "Median[MLR, b, c]"}
    backtest(models, simulated(), last="5d")
    assert len(fits) == 5


def test_weekly_refits_fall_on_mondays_whatever_the_span(fits):
    backtest("MLR", simulated(), last=None, start="2024-02-08", end="2024-02-20", refit="7d")
    assert [view.grid.label(view.origin)[:10] for view in fits] == ["2024-02-05", "2024-02-12", "2024-02-19"]


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize("per_day", [24, 96])
def test_forecasts_come_back_on_real_delivery_days(day, hours, per_day):
    table = simulated(20, per_day=per_day, start=pd.Timestamp(day) - pd.Timedelta(days=10), tz="Europe/Berlin")
    table["price"] = table.index.hour + 100.0
    result = backtest("Naive", table, last=None, start=day, end=day, data={"timezone": "Europe/Berlin"})
    assert list(result.forecasts["timestamp"]) == list(table.loc[day].index)
    assert scores(result).loc["model", ["n", "MAE"]].tolist() == [hours * per_day // 24, 0]


def test_filled_values_come_from_the_past_and_are_never_scored():
    table = table_of(np.arange(240))
    table.iloc[200:202] = np.nan
    result = backtest("Naive", table, last="2d")
    assert scores(result).loc["model", "n"] == 46
    assert values(result)[31:35].tolist() == [199, 199, 199, 202]


def test_a_failure_is_counted_and_rankings_share_their_periods():
    table = simulated(30)
    table.loc["2024-01-29", "load"] = np.nan
    result = backtest({"vendor": "Given(load)", "naive": "Naive", "safe": "Fallback[vendor, naive]"}, table)
    assert scores(result)["failed"].to_dict() == {"naive": 0, "vendor": 1, "safe": 0}
    assert scores(result)["n"].tolist() == [48, 48, 48]
    assert "needs `load` at 2024-01-29 03:00" in result.failures["error"][0]
    assert result.details("safe")["answered_by"].tolist() == ["vendor", "naive", "vendor"]
    assert not result.ok


def test_a_model_that_always_crashes_does_not_cost_the_others_their_scores(monkeypatch):
    monkeypatch.setattr(MLR, "train", lambda self, sample: 1 / 0)
    result = backtest({"broken": "MLR", "naive": "Naive"}, simulated())
    assert result.scores[["model", "n", "failed"]].to_numpy().tolist() == [["naive", 72, 0], ["broken", 0, 3]]
    assert "MLR: ZeroDivisionError" in result.failures["error"][0]


@pytest.mark.parametrize(
    ("freq", "horizon", "lag"), [("30min", "1d", 48), ("D", "1d", 1), ("W-SAT", "1w", 1), ("MS", "1mo", 1)]
)
def test_every_resolution(freq, horizon, lag):
    table = table_of(np.arange(480), freq, start="1980-01-01")
    result = backtest({"model": "Naive", "trend": "MLR"}, table, last=2 * lag, horizon=horizon)
    assert scores(result)["MAE"].to_dict() == pytest.approx({"model": lag, "trend": 0}, abs=1e-6)
    assert list(result.forecasts["timestamp"][: 2 * lag]) == list(table.index[-2 * lag :])


def test_a_gap_hides_the_latest_prices():
    assert values(predict("Naive", table_of(np.arange(20), "D"), at="2024-01-15", gap="2d", horizon="2d")).tolist() == [
        11,
        11,
    ]


def test_overlapping_horizons_stop_at_the_end_of_the_test():
    result = backtest("Naive", table_of(np.arange(20), "D"), last="3d", horizon="2d", step="1d")
    assert (result.forecasts["actual"] - result.forecasts["forecast"]).tolist() == [1, 2, 1, 2, 1]


def test_a_list_of_windows_scores_every_model_at_each():
    result = backtest({"free": "MLR", "fixed": "MLR(window=9d)"}, simulated(), window=["9d", "all"])
    mae = result.scores.set_index(["model", "window"])["MAE"]
    assert mae["free", "9d"] == mae["fixed", "9d"] == mae["fixed", "all"] != mae["free", "all"]


def test_forecast_refuses_a_day_that_the_prices_do_not_reach():
    with pytest.raises(pricespec.DataError, match="up to 2024-01-31"):
        pricespec.forecast(spec_of("Naive"), simulated(30), at="2024-02-05")
