import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.api.preparation import prepare
from pricespec.spec.loader import load_spec
from tests.helpers import backtest, mistakes, run, simulated, spec_of, values, write_project

ZONES = pd.concat([simulated(20, seed).add_prefix(f"{zone}_") for seed, zone in enumerate(["DE", "FR"])], axis=1)


def roles(table=ZONES, **data):
    markets = prepare(load_spec(spec_of("Naive", data=data)), table).markets
    return {market.name: (market.roles.known, dict(market.roles.observed)) for market in markets}


def test_a_name_beats_a_pattern_and_the_target_is_never_taken():
    found = roles(target="DE_price", known=["*_load", "??_wind"], observed={"*_price": "2h", "fr wind": "1d"})
    assert found == {"DE_price": (("DE_load", "FR_load", "DE_wind"), {"FR_price": 2, "fr wind": 24})}


def test_times_keys_and_filters_are_never_taken():
    table = simulated(20).reset_index().assign(node="a", market="x", utc=lambda table: table["timestamp"])
    found = roles(table, time="timestamp", series="node", where={"market": "x"}, known="*")
    assert found == {"a": (("load", "wind"), {})}


@pytest.mark.parametrize("entry", ["Load [MW]", "* [MW]"])
def test_brackets_in_a_real_name_are_no_pattern(entry):
    table = simulated(20).rename(columns={"load": "Load [MW]", "wind": "Load M"})
    assert roles(table, known=[entry]) == {"price": (("Load [MW]",), {})}


def test_patterns_reach_into_joined_files_and_rename_their_columns():
    joins = [{"path": simulated(20, 1), "columns": {"FR_*": "*"}}, {"path": ZONES, "columns": ["DE_w*"]}]
    spec = spec_of("Naive", data={"join": joins, "known": ["*load", "*wind"], "observed": ["*price"]})
    (market,) = prepare(load_spec(spec), simulated(20)).markets
    assert market.roles.columns == ("price", "FR_load", "load", "DE_wind", "FR_wind", "wind", "FR_price")
    np.testing.assert_allclose(market.hindsight("FR_load"), ZONES["FR_load"])


def test_trust_takes_patterns():
    table = ZONES.copy()
    table.loc["2024-01-10", ["DE_load", "FR_load"]] = 0.0
    spec = spec_of("MLR", data={"target": "DE_price", "known": ["*_load"], "trust": ["F*"]})
    assert [warning.split()[0] for warning in pricespec.check(spec, table)] == ["`DE_load`"]


@pytest.mark.parametrize("variables", [[], ["lag(DE_price, 1d)", "lag(FR_price, 2d)", 'lag(sum("*_price"), 3d)']])
def test_each_series_has_the_other_as_an_input_with_or_without_the_cache(variables):
    data = {"series": "*_price", "known": ["DE_*"], "observed": ["*_price"]}
    spec = spec_of("MLR", data=data, backtest={"last": "2d"}, variables=variables)
    for own, other in [("DE_price", "FR_price"), ("FR_price", "DE_price")]:
        together = pricespec.evaluate(spec, ZONES, jobs=1).forecasts
        data = {"target": own, "known": ["DE_load", "DE_wind"], "observed": [other]}
        alone = backtest("MLR", ZONES, "2d", data, {"variables": variables})
        np.testing.assert_allclose(together.loc[together["series"] == own, "forecast"], values(alone))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"known": ["*_solar"]}, "no column that is or matches `*_solar`"),
        ({"known": ["DE_p*"]}, "matches only what is being forecast"),
        ({"known": ["*_load"], "observed": ["FR_*"]}, "`FR_load` matches both `*_load` and `FR_*`"),
        ({"observed": {"*_load": "1d", "FR_*": "2d"}}, "different roles"),
        ({"known": ["*_load"], "trust": ["*_wind"]}, "no column with a role is or matches it"),
        ({"series": ["NL_*"]}, "no column that is or matches `NL_*`"),
        ({"join": {"path": ZONES, "columns": {"load": "*_load"}}}, "put one `*` in their new name"),
    ],
)
def test_mistakes(data, message):
    (problem,) = mistakes(spec_of("Naive", data={"target": "DE_price"} | data), ZONES)
    assert message in problem.message
    assert problem.place


@pytest.mark.parametrize("pattern", ["*_load", "*"])
def test_a_pattern_without_quotes(tmp_path, pattern):
    spec = write_project(tmp_path, f"data: {{path: prices.csv, known: [{pattern}]}}\nmodels: {{m: MLR}}")
    assert "put a pattern in quotes" in mistakes(spec)[0].message


def test_given_keeps_the_role_that_a_pattern_gives():
    spec = spec_of("Given(FR_price)", data={"target": "DE_price", "observed": ["*_price"]})
    assert "FR_price" in mistakes(spec, ZONES)[0].message


def test_the_commands_see_columns_and_not_spelling(tmp_path):
    text = "data: {path: prices.csv, target: DE_price, known: [%s], derived: {net: %s}}\nmodels: {m: 'MLR(vars=net)'}"
    old = write_project(tmp_path, text % ("FR_load, DE_load", "DE_load-FR_load"), ZONES).rename(tmp_path / "old.yaml")
    new = write_project(tmp_path, text % ("'*_load'", "DE_load - 2*FR_load"), ZONES)
    assert pricespec.check(new, read_data=False) == []
    assert "as `DE_load - (2 * FR_load)`" in run("explain", new).stdout
    changes = run("diff", old, new, "--json", "--jobs", 1).stdout
    assert "data.derived.net" in changes
    assert "data.known" not in changes


def test_many_flawed_columns_get_one_warning_for_each_cause():
    table, random = simulated(20), np.random.default_rng(0)
    for number in range(12):
        table[f"gappy{number}"] = np.where(np.arange(len(table)) == 30 + number, np.nan, random.normal(size=len(table)))
    gaps, empty, _ = sorted(backtest("Ridge", table.assign(blank=np.nan), "1d", {"known": "*"}).warnings)[::-1]
    assert gaps.startswith("with gaps, filled from earlier values (12 columns): `gappy0`")
    assert empty == "empty, and left out (1 column): `blank`"
