from pathlib import Path

import pandas as pd
import pytest
import yaml

import pricespec
from tests.helpers import run, simulated, table_of


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(table, *arguments):
    table.to_csv("my prices.csv")
    assert run("init", "my prices.csv", *arguments).exit_code == 0
    return yaml.safe_load(Path("spec.yaml").read_text("utf-8"))


def test_roles_come_from_names_and_from_what_runs_past_the_prices():
    table = simulated(12).rename(columns={"price": "Spot: #1 [€/MWh]", "load": "Load forecast"})
    table = table.assign(outages=table["wind"] * 2, fixed=1.0)
    table.iloc[-24:, [0, 2]] = None
    data = written(table)["data"]
    assert (data["target"], data["known"]) == ("Spot: #1 [€/MWh]", ["Load forecast", "outages"])
    assert data["observed"] == {"wind": "14h"}
    assert "Not used: fixed (never changes)" in Path("spec.yaml").read_text("utf-8")
    assert run("eval").exit_code == run("forecast").exit_code == 0


def test_a_long_file_gets_a_where_and_its_alternatives():
    nodes = [simulated(9, seed)[["price"]].assign(node=name) for seed, name in enumerate(["NO", "WEST, 2"])]
    assert written(pd.concat(nodes))["data"]["where"] == {"node": "NO"}
    assert "Other candidates for node: WEST, 2" in Path("spec.yaml").read_text()
    assert run("eval").exit_code == 0


@pytest.mark.parametrize(("size", "freq"), [(24, "h"), (24 * 25, "h"), (5, "D"), (40, "MS"), (60, "W-SAT")])
def test_the_models_suit_the_length_and_the_resolution(size, freq):
    written(table_of(simulated()["price"][:size], freq))
    assert run("eval", "--jobs", 1).exit_code == 0


def test_init_never_overwrites():
    Path("spec.yaml").write_text("mine")
    Path("pricespec.schema.json").write_text("mine too")
    assert run("init", "--demo").exit_code == 2
    assert run("init", "--demo", "--out", "other.yaml").exit_code == 0
    assert (Path("spec.yaml").read_text(), Path("pricespec.schema.json").read_text()) == ("mine", "mine too")


def test_the_path_is_relative_to_the_spec():
    simulated(5).to_csv("prices.csv")
    run("init", "prices.csv", "--out", "specs/a.yaml")
    assert run("check", "specs/a.yaml").exit_code == 0
    assert Path("specs/a.yaml").read_text().startswith("# yaml-language-server: $schema=pricespec.schema.json")


def test_a_column_with_gaps_keeps_its_role_and_a_copy_of_the_price_gets_none():
    table = (
        simulated(40).rename(columns={"load": "load_forecast"}).assign(local_forecast=lambda table: 7 * table["price"])
    )
    table.iloc[600:900, 1:3] = None
    data = written(table)["data"]
    assert (data["known"], data["observed"]) == (["load_forecast"], {"wind": "14h"})
    assert "Not used: local_forecast (repeats price" in Path("spec.yaml").read_text("utf-8")


def test_a_joined_daily_price_arrives_a_day_late():
    table_of(range(60), "B").rename(columns={"price": "gas"}).to_csv("fuels.csv")
    assert written(simulated(30)[["price"]], "--join", "fuels.csv")["data"]["observed"] == {"gas": "1d"}
    assert run("forecast", "--model", "regression").exit_code == 0


def test_a_raw_european_file_runs_without_a_failed_morning(real_data):
    assert run("init", real_data / "modern/europe/EE.csv.gz", "--join", real_data / "modern/fuels.csv").exit_code == 0
    overrides = ["backtest.start=2024-12-18", "models={best: Auto(window=182d)}"]
    result = pricespec.evaluate("spec.yaml", overrides=overrides, jobs=1, cache=False)
    assert result.failures.empty
    assert len(result.warnings) == 3
    assert "2024-12-22" in set(result.estimates["origin"].dt.strftime("%Y-%m-%d"))
