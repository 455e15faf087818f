import json

import numpy as np
import pandas as pd
import pytest

import pricespec
from tests.helpers import nodes, run, simulated, write_project

SPEC = "data: {path: prices.csv, known: [load, wind]}\nmodels: {best: '%s'}"

DESK = """
data: {path: prices.csv, known: [load, wind]}
models: {best: MLR, naive: Naive}
quantiles: [0.1, 0.9]
blocks: {base: all}
events: {negative: price < 0}
"""


def morning(start="2024-01-01", days=31):
    """The known columns run a day past the prices."""
    table = simulated(days, start=start)
    table.iloc[-24:, 0] = np.nan
    return table


def test_tomorrow_is_forecast_from_tomorrows_columns(tmp_path):
    table = morning()
    assert run("forecast", write_project(tmp_path, SPEC % "MLR", table), "--out", tmp_path / "run").exit_code == 0
    rows, tomorrow = pricespec.load_run(tmp_path / "run").forecasts, table[-24:]
    assert list(rows["timestamp"]) == list(tomorrow.index)
    np.testing.assert_allclose(rows["forecast"], 5 + 0.04 * tomorrow["load"] - 0.01 * tomorrow["wind"], atol=0.6)


@pytest.mark.parametrize("flags", [[], ["--quiet"]])
@pytest.mark.parametrize("model", ["MLR", "Auto"])
def test_a_missing_value_is_named_and_fails(tmp_path, model, flags):
    table = morning()
    table.loc["2024-01-31 17:00", "wind"] = np.nan
    done = run("forecast", write_project(tmp_path, SPEC % model, table), *flags)
    assert done.exit_code == 1
    assert "needs `wind` at 2024-01-31 17:00" in done.stderr


def test_the_terminal_has_one_table_and_one_chart_then_what_a_desk_trades(tmp_path):
    spec = write_project(tmp_path, DESK, morning(days=70))
    text = run("forecast", spec, "--why", "-j1", "--out", tmp_path / "run").stdout
    stored = pricespec.load_run(tmp_path / "run")
    assert (text.count("delivery"), text.count(" |"), text.count("cheapest")) == (1, 8, 1)
    assert "naive [q0.1, q0.9]" in text
    base = stored.blocks.iloc[0]
    assert f"base {base['forecast']:.2f} (80% band {base['q0.1']:.2f} to {base['q0.9']:.2f})" in text
    assert "negative (price < 0): <1% in every period" in text
    effect = stored.reasons.query("model == 'best' and input == 'load'")["effect"].mean()
    assert f"{effect:+.2f}  load at " in text


def test_what_ifs_add_up_and_are_said_before_the_figures(tmp_path):
    spec = write_project(tmp_path, SPEC % "MLR", morning())
    run("forecast", spec, "-j1", "--out", tmp_path / "usual")
    text = run(
        "forecast", spec, "-j1", "--what-if", "load+100", "--what-if", "wind+100", "--out", tmp_path / "if"
    ).stdout
    usual, changed = (pricespec.load_run(tmp_path / name) for name in ("usual", "if"))
    np.testing.assert_allclose(changed.forecasts["forecast"] - usual.forecasts["forecast"], 4 - 1, atol=0.3)
    assert changed.what_if == ("load+100", "wind+100")
    assert text.splitlines()[1] == "WHAT-IF: this forecast assumes `load+100`, `wind+100`"
    document = json.loads(run("forecast", spec, "-j1", "--what-if", "load+100", "--why", "--json").stdout)
    assert (document["what_if"], len(document["reasons"])) == (["load+100"], 2 * 24)


def test_a_few_series_share_the_table_and_many_are_summed_up(tmp_path):
    text = "data: {path: prices.csv, series: node}\nmodels: {naive: Naive}"
    few, many = (run("forecast", write_project(tmp_path, text, nodes(count, 9)), "-j1").stdout for count in (2, 5))
    assert (few.count("delivery"), few.count(" |"), "n1: naive" in few) == (1, 8, True)
    assert ("delivery" in many, "n4" in many) == (False, True)


def test_a_fallback_covers_it_and_says_so(tmp_path):
    done = run("forecast", write_project(tmp_path, SPEC % "Fallback[MLR, Naive]", morning()[:-24]))
    assert done.exit_code == 0
    assert "best (answered by Naive)" in done.stdout
    assert "needs `load` at 2024-01-31 00:00" in done.stderr


@pytest.mark.parametrize(("days_old", "is_stale"), [(-1, False), (0, False), (2, True)])
def test_stale_data_draws_a_warning(tmp_path, days_old, is_stale):
    start = pd.Timestamp.now().normalize() - pd.Timedelta(days=29 + days_old)
    done = run("forecast", write_project(tmp_path, SPEC % "Naive", morning(start)))
    assert (done.exit_code, "the data is stale" in done.stderr) == (0, is_stale)
