import json

import pandas as pd
import pytest
import yaml

from tests.helpers import ROOT, run, simulated, write_project

SPEC = """
data: {path: prices.csv, timezone: Europe/Berlin, known: [load, wind]}
backtest: {last: 3d}
models:
  naive: Naive
  mlr: MLR
"""


@pytest.fixture
def spec(tmp_path):
    return write_project(tmp_path, SPEC, simulated(tz="Europe/Berlin"))


def test_eval_ranks_and_writes(spec, tmp_path):
    result = run("eval", spec, "--out", tmp_path / "run")
    assert result.exit_code == 0
    assert result.stdout.index("mlr") < result.stdout.index("naive")
    forecasts = pd.read_csv(tmp_path / "run/forecasts.csv")
    assert list(forecasts) == ["series", "origin", "timestamp", "model", "window", "forecast", "actual"]
    assert forecasts["timestamp"].iloc[-1] == "2024-02-29T23:00:00+01:00"
    mae = (forecasts["forecast"] - forecasts["actual"]).abs().groupby(forecasts["model"]).mean()
    assert pd.read_csv(tmp_path / "run/scores.csv", index_col="model")["MAE"].to_dict() == pytest.approx(mae.to_dict())


def test_eval_json_with_overrides(spec):
    result = run("eval", spec, "--json", "--model", "naive", "--set", "backtest.last=5d")
    (row,) = json.loads(result.stdout)["scores"]
    assert {"model": "naive", "series": "price", "window": "auto", "n": 120, "failed": 0}.items() <= row.items()


def test_data_flag_replaces_the_file(spec, tmp_path):
    simulated(tz="Europe/Berlin").assign(price=0.0).to_csv(tmp_path / "other.csv")
    (row, _) = json.loads(run("eval", spec, "--json", "--data", tmp_path / "other.csv").stdout)["scores"]
    assert (row["MAE"], row["rMAE"]) == (0, None)


def test_exit_codes(spec):
    failed = run("eval", spec, "--set", "expect=MAE(naive) < MAE(mlr)")
    assert (failed.exit_code, "FAILED  MAE(naive) < MAE(mlr): " in failed.stdout) == (1, True)
    mistaken = run("eval", spec, "--set", "models.x=ARMIA")
    assert (mistaken.exit_code, mistaken.stdout) == (2, "")
    assert "did you mean `ARIMA`?" in mistaken.stderr


def test_forecast_names_what_is_missing_and_still_gives_the_rest(spec):
    result = run("forecast", spec, "--quiet")
    assert result.exit_code == 1
    assert "needs `load` at 2024-03-01 00:00" in result.stderr
    assert "2024-03-01 23:00" in result.stdout


def test_check_reports_every_spec(spec, tmp_path):
    (tmp_path / "bad.yaml").write_text(SPEC + "  x: Nave\n")
    result = run("check", tmp_path / "bad.yaml", spec, tmp_path / "absent.yaml")
    assert (result.exit_code, result.stdout.strip()) == (2, f"{spec}: ok")
    assert "bad.yaml:7:6: unknown model `Nave`" in result.stderr
    assert "cannot read the spec" in result.stderr


def test_explain_fills_in_the_defaults(spec):
    text = run("explain", spec).stdout
    for expected in ("Naive(lag=1d)", "window=182d", "lag(price, 7d)", "to the end of the period being forecast"):
        assert expected in text


def test_the_model_reference_is_current():
    assert (ROOT / "docs/models.md").read_text("utf-8") == run("models", "--markdown").stdout
    assert "validation" in run("models", "hmmcombine").stdout


@pytest.mark.parametrize(
    ("name", "column", "zone"), [("iberia", "demand", "Europe/Madrid"), ("pjm", "load", "America/New_York")]
)
def test_the_three_headline_expressions_on_real_prices(real_data, tmp_path, name, column, zone):
    spec = yaml.safe_load((ROOT / "specs/quickstart.yaml").read_text())
    spec["data"] = {"path": str(real_data / f"papers/{name}.csv"), "timezone": zone, "known": [f"{column}_forecast"]}
    spec["variables"] = [f"lag({x}, {days}d)" for x in ("price", f"{column}_forecast") for days in range(1, 9)]
    spec["variables"] += [f"{column}_forecast"]
    spec["backtest"] = {"start": "2015-07-30", "end": "2015-07-31", "window": "30d"}
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(spec))
    result = run("eval", tmp_path / "spec.yaml", "--json")
    assert result.exit_code == 0
    rows = {row["model"]: row for row in json.loads(result.stdout)["scores"]}
    assert [row["n"] for row in rows.values()] == [48] * 4
    assert all(row["MAE"] < 2 * rows["naive"]["MAE"] for row in rows.values())
    assert (
        len(json.loads(run("forecast", tmp_path / "spec.yaml", "--at", "2015-07-31", "--json").stdout)["forecasts"])
        == 96
    )


def test_forecast_shows_the_curve_with_its_band_and_the_extremes(spec):
    text = run("forecast", spec, "--model", "naive", "--set", "quantiles=[0.1, 0.9]").stdout
    yesterday = simulated()["price"][-24:]
    assert f"cheapest {yesterday.idxmin():%H:%M} at {yesterday.min():.2f}, dearest {yesterday.idxmax():%H:%M}" in text
    assert "naive [q0.1, q0.9]" in text
    assert {"●", "░"} <= set(text)


def test_a_short_test_says_so(spec):
    assert "too short to tell the models apart: 3 days" in run("eval", spec).stdout


def test_only_the_simulated_market_is_called_simulated(tmp_path):
    spec = write_project(tmp_path, "data: {dataset: demo, known: []}\nmodels: {a: Naive}")
    assert run("forecast", spec).stdout.startswith("price (simulated), 2025-01-01")
    assert run("forecast", spec, "--data", tmp_path / "prices.csv").stdout.startswith("price, 2024-03-01")


@pytest.mark.parametrize("command", ["eval", "forecast", "track", "diff"])
def test_help_lists_the_flags_that_commands_share(command):
    text = run(command, "--help").stdout
    for flag in ("--model", "--data", "--set", "--jobs", "--no-cache", "--scheduler", "--json", "--quiet"):
        assert f" {flag} " in text
