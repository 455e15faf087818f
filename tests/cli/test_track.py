"""Stored forecasts of simulated prices, scored against `eval` of the same days."""

import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.scoring.significance import p_value_of_a_rise
from tests.helpers import run, simulated, spec_of, write_project

ZONE = "Europe/Berlin"
TABLE = simulated(71, start="2024-08-22", tz=ZONE).loc[:"2024-10-30"]
DAYS = [f"2024-10-{day}" for day in range(23, 31)]  # the 27th has 25 hours
MODELS = {"m": "MLR(vars=load, wind, window=14d)", "naive": "Naive"}
SECTIONS = {"quantiles": [0.1, 0.9], "metrics": ["MAE", "RMSE", "rMAE", "MASE", "pinball", "coverage"]}
SPEC = spec_of(MODELS, TABLE, {"timezone": ZONE}, {"last": "8d"}, **SECTIONS)


def store(folder, day, table=TABLE, spec=SPEC, **options):
    pricespec.forecast(spec, table, at=day, jobs=1, **options).save(folder)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    for day in DAYS:
        store(folder / day, day, cache=False)
    return folder


@pytest.fixture
def runs(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "runs")


def track(runs, table=TABLE, spec=SPEC, backtest=False, **options):
    return pricespec.track(spec, runs, table, backtest=backtest, jobs=1, **options)


def error(result):
    return result.scores.set_index("model").loc["m", "MAE"]


def test_the_scores_are_those_of_eval_with_or_without_a_record(runs):
    expected = pricespec.evaluate(SPEC, TABLE, jobs=1).scores.drop(columns=["tied_with_best", "p_value"])
    assert expected["n"].tolist() == [8 * 24 + 1] * 2
    pd.testing.assert_frame_equal(track(runs).scores, expected)
    for record in runs.glob("*/run.json"):
        record.unlink()
    pd.testing.assert_frame_equal(track(sorted(runs.iterdir())).scores, expected)


def test_events_blocks_and_the_battery_are_scored_as_by_eval(tmp_path):
    products = {"events": {"dear": "price > 42"}, "blocks": {"base": "all"}, "battery": {"power": 1, "capacity": 2}}
    spec = spec_of(MODELS["m"], TABLE, {"timezone": ZONE}, {"last": "2d"}, metrics=["MAE_base"], **products)
    for day in DAYS[-2:]:
        (tmp_path / day).mkdir()
        made = pricespec.forecast(spec, TABLE, at=day, jobs=1).forecasts
        made.assign(p_dear=0.25).to_csv(tmp_path / day / "forecasts.csv", index=False)
    names, found = ["MAE_base", "profit"], track(tmp_path, spec=spec).scores
    expected = pricespec.evaluate(spec, TABLE, jobs=1).scores[names]
    assert expected.notna().all(axis=None)
    pd.testing.assert_frame_equal(found[names], expected)
    assert found["Brier_dear"][0] == pytest.approx(np.mean((0.25 - (TABLE.loc[DAYS[-2] :, "price"] > 42)) ** 2))


def test_a_day_forecast_twice_counts_once_as_last_made(runs):
    usual = track(runs)
    store(runs / "0-later", DAYS[2], TABLE.assign(price=TABLE["price"] + 100))
    again = track([runs, runs / DAYS[0]])
    assert again.counts == {"folders": 9, "scored": 8, "pending": 0, "superseded": 1}
    assert error(again) == pytest.approx(error(usual) + 100 / 8, abs=0.3)
    (runs / "0-later" / "run.json").unlink()
    os.utime(runs / "0-later" / "forecasts.csv", (1e9, 1e9))
    assert error(track(runs)) == error(usual)


def test_a_forecast_without_prices_is_counted_and_not_scored(runs):
    result = track(runs, TABLE.loc[: DAYS[-3]])
    assert (result.counts["scored"], result.counts["pending"], result.scores["n"][0]) == (6, 2, 6 * 24 + 1)
    result = track(runs, TABLE.loc[:"2024-10-20"], backtest=True)
    assert (result.counts["pending"], result.scores["n"].tolist()) == (8, [0, 0])


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("run.json", lambda text: text[:200]),
        ("run.json", lambda text: "[]"),
        ("run.json", lambda text: text.replace('"created": "', '"created": "soon')),
        ("forecasts.csv", lambda text: text[: len(text) // 2]),
        ("forecasts.csv", lambda text: ""),
        ("forecasts.csv", lambda text: text.replace("auto,", "auto,x", 1)),
        ("forecasts.csv", lambda text: text.replace("+02:00", "")),
        ("forecasts.csv", lambda text: text.replace("T01:00", "T00:00")),
    ],
)
def test_a_damaged_folder_is_named_and_skipped(runs, name, damage):
    path = runs / DAYS[1] / name
    path.write_text(damage(path.read_text()))
    result = track(runs)
    assert (list(result.skipped), result.counts["scored"]) == ([str(path.parent)], 7)
    assert any(str(path.parent) in warning for warning in result.warnings)
    assert any(f"1 origin in between, first for {DAYS[1]}" in warning for warning in result.warnings)


def test_what_ifs_and_backtests_are_left_out(runs):
    usual = error(track(runs))
    store(runs / "calm", DAYS[0], what_if=["load*2"])
    pricespec.evaluate(SPEC, TABLE, jobs=1).save(runs / "eval")
    assert (len(track(runs).skipped), error(track(runs))) == (2, usual)
    with pytest.raises(pricespec.PricespecError, match=r"(?s)no forecasts to track.*what-if"):
        track(runs / "calm")


def test_failures_and_estimates_of_the_morning_are_counted(runs):
    blind = TABLE.copy()
    blind.loc[DAYS[1] :, "wind"] = np.nan
    store(runs / DAYS[1], DAYS[1], blind)
    store(runs / DAYS[2], DAYS[2], blind, SPEC | {"data": SPEC["data"] | {"missing": "fail"}}, models=["m"])
    row = track(runs, models=["m"]).scores.iloc[0]
    assert (row["estimated"], row["failed"], row["n"]) == (1, 1, 7 * 24 + 1)


def test_a_changed_spec_is_not_misread(runs):
    result = track(runs, spec=SPEC | {"models": {"m": "MLR"}, "quantiles": [0.05, 0.95]})
    assert result.scores[["pinball", "coverage"]].isna().all(axis=None)
    assert any("not in the spec" in warning and "naive" in warning for warning in result.warnings)
    with pytest.raises(pricespec.PricespecError, match="no forecast by this spec's models"):
        track(runs, spec=SPEC | {"models": {"other": "MLR"}})


@pytest.mark.parametrize(("factor", "verdict"), [(1, "in line"), (2, "worse"), (0.5, "better")])
def test_they_are_compared_with_the_backtest_of_the_days_before(runs, factor, verdict):
    earlier = pricespec.evaluate(SPEC, TABLE.loc[:"2024-10-22"], models=["m"], jobs=1)
    errors = earlier.forecasts["actual"] - earlier.forecasts["forecast"]
    live = pd.concat(pricespec.load_run(runs / day).forecasts for day in DAYS).query("model == 'm'")["forecast"]
    table = TABLE.copy()
    table.loc[DAYS[0] :, "price"] = live.to_numpy() + factor * np.resize(errors, len(live))
    (row,) = track(runs, table, backtest=True, models=["m"]).against_backtest.to_dict("records")
    assert (row["verdict"], row["first"], row["last"]) == (verdict, "2024-10-15", "2024-10-22")
    assert row["backtest"] == pytest.approx(error(earlier))


def test_the_comparison_keeps_its_level_on_persistent_losses_and_finds_a_rise():
    from scipy.signal import lfilter

    losses = lfilter([1], [1, -0.4], np.random.default_rng(0).normal(size=(600, 118)))
    alarms = [np.mean([p_value_of_a_rise(each[:28], each[28:] + rise) < 0.05 for each in losses]) for rise in (0, 1.5)]
    assert 0.03 < alarms[0] < 0.08
    assert alarms[1] > 0.95


@pytest.mark.parametrize(("line", "code"), [("MAE(m) < MAE(naive)", 0), ("MAE(m) < 0.1", 1), ("AIC(m) < 0", 0)])
def test_the_command_honours_expect(runs, tmp_path, line, code):
    spec = SPEC | {"data": SPEC["data"] | {"path": "prices.csv"}, "expect": [line]}
    path = write_project(tmp_path, json.dumps(spec), TABLE)
    shown, listed = (run("track", path, runs, "-j", 1, flag) for flag in ("--no-backtest", "--json"))
    assert (shown.exit_code, listed.exit_code) == (code, code)
    assert "8 forecasts scored from 8 folders" in shown.stdout
    assert ("FAILED" in shown.stdout) == bool(code)
    assert [row["model"] for row in json.loads(listed.stdout)["scores"]] == ["m", "naive"]
