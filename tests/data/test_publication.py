"""What an origin sees of each kind of column, against worked examples."""

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.api.preparation import prepare
from pricespec.models.view import View
from pricespec.spec.loader import load_spec
from tests.helpers import backtest, mistakes, predict, run, scores, simulated, spec_of, table_of, values, write_project

BERLIN = "Europe/Berlin"


def view_at(origin, table, data, **settings):
    study = prepare(load_spec(spec_of("Naive", None, data, settings)), table, backtests=False)
    market, frame = study.markets[0], study.graph.frame
    return View.cut(market, frame, frame.grid.position(pd.Timestamp(origin)), frozenset(market.columns))


def counting(folder, freq, start, size, **columns):
    """A file of `gas` that counts its periods from 0."""
    table = table_of(np.arange(size), freq, start, **columns).rename(columns={"price": "gas"})
    table.to_csv(folder / "gas.csv")
    return str(folder / "gas.csv")


@pytest.mark.parametrize(
    ("freq", "delay", "published", "value"),
    [
        ("D", "0h", "2024-01-11 00:00", 9),
        ("D", "6h", "2024-01-11 06:00", 9),
        ("B", "1d", "2024-01-14 00:00", 9),
        ("W-MON", "0h", "2024-01-22 00:00", 2),
        ("W-MON", "2d", "2024-01-24 00:00", 2),
        ("MS", "0h", "2024-03-01 00:00", 1),
        ("MS", "1mo", "2024-04-01 00:00", 1),
        ("MS", "1mo", "2024-05-01 00:00", 2),
    ],
)
def test_an_actual_appears_exactly_when_its_period_and_its_delay_are_over(tmp_path, freq, delay, published, value):
    data = {"join": counting(tmp_path, freq, "2024-01-01", 20), "observed": {"gas": delay}}
    moments = pd.Timestamp(published) - pd.Timedelta(hours=1), pd.Timestamp(published)
    seen = [view_at(moment, simulated(130), data, horizon="1h").columns["gas"].max() for moment in moments]
    assert seen == [value - 1, value]


def test_training_rows_hold_the_month_that_their_own_origin_had(tmp_path):
    table = simulated(130)[["price"]]
    table["price"] = 10.0 + 3 * (table.index.month - 2)  # last month's number
    data = {"join": counting(tmp_path, "MS", "2024-01-01", 6), "observed": ["gas"]}
    result = backtest("MLR", table, "14d", data, {"variables": ["latest(gas)"]})
    assert scores(result).loc["model", "MAE"] < 1e-9


def test_a_trading_day_column_fills_a_weekly_market(tmp_path):
    data = {"join": counting(tmp_path, "B", "2024-01-01", 60), "observed": ["gas"]}
    view = view_at("2024-01-15", table_of(np.arange(10), "W-MON"), data)
    assert view.columns["gas"] == pytest.approx([(0 + 1 + 2 + 3 + 4 * 3) / 7, (5 + 6 + 7 + 8 + 9 * 3) / 7])


def test_a_repeated_price_waits_for_the_end_of_its_hour():
    table, data = table_of(np.arange(72)), {"resample": "15min"}
    seen = [view_at(f"2024-01-02 {time}", table, data, horizon="15min").target[-1] for time in ("00:45", "01:00")]
    assert seen == [23, 24]


def test_hours_of_delay_are_elapsed_time_across_the_skipped_hour():
    table = table_of(np.arange(96), start="2024-03-29", tz=BERLIN, gas=np.arange(96.0))
    view = view_at("2024-03-31 04:00", table, {"timezone": BERLIN, "observed": {"gas": "2h"}}, horizon="1h")
    assert view.columns["gas"].max() == table.loc["2024-03-31 00:00", "gas"]


def test_a_day_of_reach_covers_a_day_of_25_hours():
    table = simulated(40, start="2024-09-20", tz=BERLIN)
    view = view_at("2024-10-27", table, {"timezone": BERLIN, "known": {"wind": "1d"}}, horizon="2d")
    assert view.read("wind", view.origin + 23, view.origin + 24) == table.loc["2024-10-27 23:00", "wind"]
    assert np.isnan(view.measured.columns["wind"][-24:]).all()


def test_past_its_reach_a_column_is_estimated_without_a_flag():
    table, data = simulated(60), {"known": {"load": "all", "wind": "1d"}, "missing": "fail"}
    result = backtest("MLR", table, "21d", data, {"variables": ["load", "wind"]}, horizon="3d")
    error = (result.forecasts["forecast"] - result.forecasts["actual"]).to_numpy().reshape(-1, 3, 24)
    # Wind is uniform on 0 to 500 and counts a hundredth, beside noise of deviation 1.
    assert error.std(axis=(0, 2)) == pytest.approx([1, *[np.hypot(1, 5 / 12**0.5)] * 2], rel=0.15)
    assert (scores(result).loc["model", "estimated"], result.warnings) == (0, [])


@pytest.mark.parametrize(
    ("known", "horizon", "warns"), [(["wind"], "2d", 1), (["wind"], "1d", 0), ({"wind": "all"}, "2d", 0)]
)
def test_a_plain_list_draws_a_warning_beyond_a_day(known, horizon, warns):
    warnings = pricespec.check(spec_of("MLR", None, {"known": known}, {"horizon": horizon}), simulated())
    assert sum("`wind` is taken as published 2d ahead" in warning for warning in warnings) == warns


def test_given_cannot_outrun_its_reach():
    (problem,) = mistakes(spec_of("Given(wind)", None, {"known": {"wind": "1d"}}, {"horizon": "2d"}), simulated())
    assert "reaches only 1d" in problem.message


def issues(folder, table, hours_before):
    """Each day's wind as issued so many hours before the day, with errors that tell the issues apart."""
    random, parts = np.random.default_rng(1), {}
    for hours in hours_before:
        run = table.index.normalize() - pd.Timedelta(hours=hours)
        parts[hours] = pd.DataFrame({"run": run, "wind": random.normal(100, 20, len(table))}, table.index)
    pd.concat(parts.values()).sample(frac=1, random_state=0).to_csv(folder / "wind.csv")
    return {"join": {"path": str(folder / "wind.csv"), "issued": "run"}, "known": {"wind": "all"}}, parts


@pytest.mark.parametrize(("cutoff", "hours"), [("6h", 6), ("7h", 18), ("18h", 18), ("1d", 42)])
def test_the_latest_issue_at_or_before_the_cutoff_is_seen_and_none_is_averaged(tmp_path, cutoff, hours):
    table = simulated(20)[["price"]]
    data, parts = issues(tmp_path, table, [6, 18, 42])
    result = backtest("Given(wind)", table, "3d", data | {"cutoff": cutoff})
    np.testing.assert_allclose(values(result), parts[hours]["wind"][-72:])


def test_each_day_ahead_is_trained_on_the_issue_of_its_own_lead(tmp_path):
    table = simulated(40)[["price"]]
    data, parts = issues(tmp_path, table, [18, 42])
    table["price"] = 2 * parts[42]["wind"]  # only the older issue knows
    result = predict("MLR(vars=wind)", table, "2024-02-05", data | {"cutoff": "14h"}, horizon="2d")
    errors = np.abs(values(result) - table.loc["2024-02-05":"2024-02-06", "price"].to_numpy())
    assert errors[24:].max() < 1e-6 < 20 < errors[:24].mean()


def test_a_revised_actual_keeps_its_first_release_in_the_history(tmp_path):
    table = simulated(12)[["price"]]
    data, parts = issues(tmp_path, table, [-30, -80])
    view = view_at("2024-01-11", table, data | {"known": [], "observed": {"wind": "1d"}, "cutoff": "14h"})
    np.testing.assert_allclose(view.columns["wind"], parts[-30]["wind"][: 9 * 24])


def test_an_issue_with_only_a_date_counts_from_the_end_of_that_day(tmp_path):
    table = simulated(9)[["price"]]
    data, parts = issues(tmp_path, table, [24, 48])
    result = backtest("Given(wind)", table, "1d", data | {"cutoff": "14h"})
    np.testing.assert_allclose(values(result), parts[48]["wind"][-24:])
    assert "counts from the end of its day" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text + "2024-01-02 00:00:00,2024-01-01 06:00:00,1\n", "different values for one interval"),
        (lambda text: text + "2024-01-02 00:00:00,soon,1\n", "`soon` in `run` is not a time"),
    ],
)
def test_mistakes_among_the_issues_name_their_line(tmp_path, change, message):
    table = simulated(9)[["price"]]
    data, _ = issues(tmp_path, table, [18])
    (tmp_path / "wind.csv").write_text(change((tmp_path / "wind.csv").read_text()))
    (problem,) = mistakes(spec_of("MLR", None, data | {"cutoff": "14h"}), table)
    assert message in problem.message
    assert "wind.csv:218" in problem.message


def test_explain_says_what_is_visible(tmp_path):
    counting(tmp_path, "W-MON", "2024-01-01", 9)
    text = "data: {path: prices.csv, join: gas.csv, known: {wind: 1d}, observed: {gas: 2d}}\nmodels: {m: MLR}"
    printed = " ".join(run("explain", write_project(tmp_path, text)).stdout.split())
    assert "up to 1d past the origin" in printed
    assert "up to 2d before the origin, in whole periods of 1w" in printed


def weekdays_only(freq="D", size=200):
    table = table_of(np.arange(size), freq)
    return table[table.index.day_of_week < 5].assign(price=lambda table: np.arange(len(table), dtype=float))


def test_a_target_without_weekends_counts_its_own_days():
    table = weekdays_only(size=201)  # ends on a Friday
    result = predict({"day": "Naive", "week": "Naive(lag=7d)", "model": "MLR"}, table, horizon="2")
    assert list(result.forecasts["timestamp"].dt.day_name()[:2]) == ["Monday", "Tuesday"]
    last = len(table) - 1
    assert [values(result, name).tolist() for name in ("day", "week")] == [[last, last], [last - 4, last - 3]]
    assert values(result) == pytest.approx([last + 1, last + 2])
    assert scores(backtest("Naive", table, "28d")).loc["model", ["n", "MAE"]].tolist() == [20, 1]


@pytest.mark.parametrize("model", ["Naive", "MLR", "Auto"])
def test_hours_without_weekends(model):
    table = simulated(82)
    result = backtest(model, table[table.index.day_of_week < 5], "7d")
    assert (result.warnings, scores(result).loc["model", "n"]) == ([], 5 * 24)


def test_holidays_that_are_not_traded_are_passed_over():
    table = weekdays_only().loc[:"2024-04-30"].drop(pd.to_datetime(["2024-01-01", "2024-03-29", "2024-04-01"]))
    result = predict("Naive", table, data={"holidays": "DE"})
    assert list(result.forecasts["timestamp"]) == [pd.Timestamp("2024-05-02")]
    assert backtest("Naive", table, "42d", {"holidays": "DE"}).warnings == []


def test_trading_days_average_to_weeks():
    result = predict("Naive", weekdays_only(size=68), data={"resample": "1w"})
    assert values(result) == pytest.approx([47])


def test_a_daily_column_that_stops_within_a_week_holds_its_last_value_in_that_weeks_mean(tmp_path):
    data = {"join": counting(tmp_path, "D", "2024-01-01", 24), "observed": {"gas": "0d"}}
    view = view_at("2024-01-29", table_of(np.arange(6), "W-MON"), data, horizon=1)
    assert view.columns["gas"].tolist() == pytest.approx([3, 10, 17, (21 + 22 + 5 * 23) / 7])
