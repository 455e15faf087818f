from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.api.preparation import prepare
from pricespec.engine.fingerprints import cache_keys
from pricespec.models.view import View
from pricespec.spec.loader import load_spec
from tests.arrivals import DERIVED, random_desk
from tests.helpers import backtest, mistakes, predict, simulated, spec_of, table_of, values

TABLE = simulated(20).assign(south=simulated(20, 1)["price"])


def study_of(table=TABLE, **data):
    return prepare(load_spec(spec_of("Naive", data=data)), table)


def test_roles_follow_from_the_inputs():
    derived = {"late": "net + south", "net": "load - wind", "markup": "price / load", "all": 'sum("[lw]*")'}
    (market,) = study_of(known={"load": "1d", "wind": "6h"}, observed={"south": "14h"}, derived=derived).markets
    assert market.roles.reach == {"load": 24, "wind": 6, "net": 6, "all": 6}
    assert market.roles.observed == {"south": 14, "late": 14, "markup": 0}
    np.testing.assert_allclose(market.hindsight("late"), TABLE.eval("load - wind + south"))


def test_it_forecasts_as_the_same_column_in_the_file_would():
    written = TABLE.assign(net=TABLE["load"] - TABLE["wind"].shift(24), gap=TABLE["price"] - TABLE["south"])
    variables = {"variables": ["net", "lag(gap, 2d)"]}
    expected = backtest("MLR", written, data={"known": ["net"], "observed": {"gap": "3h"}}, sections=variables)
    derived = {"net": "load - lag(wind, 1d)", "gap": "price - south"}
    data = {"known": ["load", "wind"], "observed": {"south": "3h"}, "derived": derived}
    np.testing.assert_allclose(values(backtest("MLR", TABLE, data=data, sections=variables)), values(expected))


def test_a_missing_input_is_flagged_and_widens_the_band_as_it_would_itself():
    table = simulated(60)
    table.loc["2024-02-29", ["price", "load"]] = np.nan
    data, sections = {"derived": {"twice": "2*load"}}, {"quantiles": [0.1, 0.9]}
    direct, derived = (predict(f"MLR(vars={name})", table, None, data, sections) for name in ("load", "twice"))
    assert not derived.ok
    pd.testing.assert_frame_equal(derived.forecasts, direct.forecasts)


def test_training_rows_hold_the_coarse_value_that_was_out_at_the_time():
    weeks = table_of(np.arange(9.0), "W-MON").rename(columns={"price": "fuel"})
    data = {"join": {"path": weeks}, "observed": ["fuel"], "derived": {"copy": "fuel + 0*price"}}
    study = study_of(table_of(np.arange(60.0), "D"), **data)
    (market,) = study.markets
    seen = View.cut(market, study.graph.frame, market.start + 23, frozenset(["copy"])).columns["copy"]
    assert seen[6:].tolist() == [0] * 7 + [1] * 7 + [2] * 3  # a week's value is first seen with its Sunday's price


def at_the_origin(desk, folder, poisoned=False):
    study = prepare(load_spec(desk.spec(folder, {"m": "MLR(vars=latest(smooth))"}, poisoned)), backtests=False)
    market, frame = study.markets[0], study.graph.frame
    origin = frame.grid.position(desk.origin.tz_localize(None))
    view = View.cut(market, frame, origin, frozenset(DERIVED))
    seen = {name: (view.columns[name], asdict(view.provenance[name])) for name in DERIVED}
    return seen, cache_keys(market, study.graph.entries[0].node, [origin])


@pytest.mark.parametrize("seed", range(14))
def test_it_holds_nothing_unpublished_and_the_cache_notices_what_is(tmp_path, seed):
    desk = random_desk(seed, days=20)
    desk.data["derived"] = DERIVED
    seen, key = at_the_origin(desk, tmp_path)
    assert np.isfinite(seen["margin"][0]).all()
    np.testing.assert_equal(at_the_origin(desk, tmp_path, poisoned=True)[0], seen)
    name = ["load", "weather"][seed % 2]
    rows = np.flatnonzero(~desk.unpublished[name])
    for count in 4 ** np.arange(7):  # ever more of the newest values, until they make a difference
        desk.tables[name].iloc[rows[-count:], -1] += 3
        changed, new_key = at_the_origin(desk, tmp_path)
        if not np.array_equal(changed["net"][0], seen["net"][0]):
            break
    assert new_key != key


def test_new_days_leave_earlier_origins_in_the_cache():
    spec = spec_of("MLR(vars=net)", TABLE, {"derived": {"net": "load - wind"}}, {"start": "2024-01-17"})
    pricespec.evaluate(spec, TABLE[:-24], jobs=1)
    assert pricespec.evaluate(spec, TABLE, jobs=1).work == {"computed": 1, "reused": 3}


def test_a_target_is_scored_on_real_intervals_and_may_span_files():
    table = simulated(20, start="2024-10-10", tz="Europe/Berlin")
    south = simulated(20, 1, start="2024-10-10", tz="Europe/Berlin")[["price"]].add_prefix("south_")
    data = {"target": "spread", "derived": {"spread": "price - south_price"}, "timezone": "Europe/Berlin"}
    result = backtest("Naive", table, None, data | {"join": {"path": south}}, start="2024-10-27", end="2024-10-27")
    np.testing.assert_allclose(result.forecasts["actual"], (table["price"] - south["south_price"]).loc["2024-10-27"])
    assert len(result.forecasts) == 25


def test_series_may_be_derived_and_feed_derived_columns():
    table = TABLE.rename(columns={"price": "north"})
    data = {"series": ["north", "south", "spread"], "derived": {"spread": "north - south"}}
    north, south, spread = study_of(table, **data).markets
    for market in (north, south):
        assert market.roles.columns == ("price", "spread")
        np.testing.assert_allclose(market.hindsight("spread"), table["north"] - table["south"])
    assert spread.roles.columns == ("price",)
    np.testing.assert_allclose(spread.target, table["north"] - table["south"])
    assert pricespec.check(spec_of("MLR", data=data), read_data=False) == []


@pytest.mark.parametrize(
    ("data", "message", "needs_data"),
    [
        ({"derived": {"a": "b + 1", "b": "2*a"}}, "cannot depend on itself", False),
        ({"derived": {"south": "2*price"}}, "already has a column `south`", True),
        ({"derived": {"a": "2*price"}, "known": ["a"]}, "`a` is derived", False),
        ({"derived": {"a": "price - south"}}, "declare it", False),
        ({"derived": {"a": "price -* 2"}}, "*", False),
        ({"derived": {"a": "weekday"}}, "is a category", False),
        ({"derived": {"a": "latest(price)"}}, "no fixed lag", False),
        ({"derived": {"a": "day_max(south)"}, "observed": {"south": "14h"}}, "needs whole days", True),
        ({"target": "a", "derived": {"a": "price - lag(south, 1d)"}}, "a derived target takes", False),
        ({"target": "a", "derived": {"a": "price - suoth"}}, "did you mean `south`", True),
        ({"target": "a", "derived": {"a": "price - south"}, "observed": {"south": "1h"}}, "reveal it early", True),
        ({"target": "a", "derived": {"a": "price - south"}, "known": "*"}, "gives the answer away", True),
    ],
)
def test_mistakes(data, message, needs_data):
    spec = spec_of("Naive", data={"target": "price"} | data)
    (problem,) = mistakes(spec, TABLE)
    assert message in problem.message
    if not needs_data:
        with pytest.raises(pricespec.SpecError) as caught:
            pricespec.check(spec, read_data=False)
        assert caught.value.problems == (problem,)
