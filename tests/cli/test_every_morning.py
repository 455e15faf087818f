import numpy as np
import pandas as pd
import pytest

import pricespec
from tests.helpers import run, simulated, write_project

SPEC = "data: {path: prices.csv, known: [load, wind]}\nmodels: {best: '%s'}"


def morning(start="2024-01-01"):
    """The known columns run a day past the prices."""
    table = simulated(31, start=start)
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
