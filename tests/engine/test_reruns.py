"""`why` and `what_if`, against the coefficients of regressions on simulated prices."""

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.models.regression.mlr import MLR
from tests.helpers import simulated, spec_of, values

TABLE = simulated(70)
DAY = "2024-03-10"
TODAY = TABLE.loc[DAY]
BOTH = "MLR(vars=load, wind)"


def ask(model, *what_if, table=TABLE, data=None, backtest=None, sections=None, at=DAY, cache=False, why=False):
    spec = spec_of(model, table, data, backtest, **(sections or {}))
    return pricespec.forecast(spec, table, at=at, what_if=what_if, why=why, jobs=1, cache=cache)


def moved(model, *what_if, **settings):
    return values(ask(model, *what_if, **settings)) - values(ask(model, **settings))


def slopes(model=BOTH, **settings):
    return ask(model, **settings).details("model").iloc[0]


def reason(result, name):
    return result.reasons[result.reasons["input"] == name]


def with_gas():
    gas = np.repeat(np.random.default_rng(3).normal(40, 5, 70), 24)
    return TABLE.assign(gas=gas, price=TABLE["price"] + 2 * np.roll(gas, 48))


GAS = {"table": with_gas(), "data": {"known": ["load", "wind"], "observed": {"gas": "1d"}}}


@pytest.mark.parametrize(
    ("what_if", "load", "wind"),
    [
        (["wind*0.8"], 0, -0.2 * TODAY["wind"]),
        (["load + 200"], 200, 0),
        (["load = 0.9*load", "wind = 0"], -0.1 * TODAY["load"], -TODAY["wind"]),
        (["load = load - wind, wind = 250"], -TODAY["wind"], 250 - TODAY["wind"]),
        (['"*d"*1.1'], 0.1 * TODAY["load"], 0.1 * TODAY["wind"]),
        (["lag(wind, 1d)"], 0, TABLE["wind"].shift(24)[DAY] - TODAY["wind"]),
    ],
)
def test_a_what_if_is_the_coefficients_answer(what_if, load, wind):
    known = slopes()
    np.testing.assert_allclose(moved(BOTH, *what_if), known["load"] * load + known["wind"] * wind, atol=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        "Asinh[Online[Ridge, Naive](validation=5d)]",
        "Stack[MLR, Naive](validation=7d)",
        "MLR(vars=load) + MLR(residuals, vars=wind)",
        "Naive + MLR(errors, window=7d)",
        "LEAR(window=40d)",
        "Given(wind)",
    ],
)
def test_a_what_if_is_the_forecast_from_a_file_with_that_day_changed(model):
    edited, sections = TABLE.copy(), {"quantiles": [0.1, 0.9] if "MLR" in model else []}
    edited.loc[DAY, "wind"] *= 0.8
    supposed, real = ask(model, "wind*0.8", sections=sections), ask(model, table=edited, sections=sections)
    assert supposed.what_if == ("wind*0.8",)
    pd.testing.assert_frame_equal(supposed.forecasts, real.forecasts)


def test_blocks_probabilities_and_scenarios_follow_a_what_if():
    sections = {"quantiles": [0.1, 0.9], "blocks": {"base": "all"}, "events": {"dear": "price > 42"}, "scenarios": 20}
    edited = TABLE.copy()
    edited.loc[DAY, "load"] += 100
    supposed, real = ask(BOTH, "load + 100", sections=sections), ask(BOTH, table=edited, sections=sections)
    for name in ("forecasts", "blocks", "scenarios"):
        pd.testing.assert_frame_equal(getattr(supposed, name), getattr(real, name))


def test_a_column_with_issues_changes_in_the_issue_that_the_origin_sees():
    hours = TABLE.index
    issues = pd.concat(
        pd.DataFrame({"timestamp": hours, "issued": hours.normalize() - pd.Timedelta(hours=early), "wind": wind})
        for early, wind in [(40, TABLE["wind"].to_numpy() + 30), (16, TABLE["wind"].to_numpy()), (2, 1.0)]
    )
    data = {"path": TABLE[["price", "load"]], "join": {"path": issues, "issued": "issued"}}
    data |= {"known": ["load", "wind"], "cutoff": "12h"}
    usual, calm = (
        pricespec.forecast(spec_of(BOTH, data=data), at=DAY, what_if=what_if, jobs=1) for what_if in ((), "wind*0.8")
    )
    slope = usual.details("model")["wind"].iloc[0]
    np.testing.assert_allclose(values(calm) - values(usual), -0.2 * slope * TODAY["wind"])


def test_a_price_that_is_an_input_changes_only_for_the_other_series():
    table = TABLE.rename(columns={"price": "north"}).assign(south=TABLE["price"].shift(24).bfill())
    spec = spec_of("MLR", data={"series": ["north", "south"], "observed": {"north": "0h"}})
    usual, dear = (pricespec.forecast(spec, table, what_if=each, jobs=1) for each in ((), "north + 10"))
    change = (dear.forecasts["forecast"] - usual.forecasts["forecast"]).groupby(usual.forecasts["series"]).mean()
    assert change.to_dict() == pytest.approx({"north": 0, "south": 10}, abs=0.1)
    assert any("goes without it" in warning for warning in dear.warnings)


@pytest.mark.parametrize("lag", [2, 7])
def test_an_observed_column_changes_where_the_forecast_reads_it_and_no_fit_sees_that(lag):
    model, name = f"MLR(vars=load, lag(gas, {lag}d))", f"lag(gas, {lag}d)"
    read = GAS["table"]["gas"].shift(24 * lag)[DAY]
    np.testing.assert_allclose(moved(model, "gas = 50", **GAS), slopes(model, **GAS)[name] * (50 - read), atol=1e-9)
    found = reason(ask(model, why=True, **GAS), "gas")
    np.testing.assert_allclose(found["value"], read)
    np.testing.assert_allclose(found["effect"], slopes(model, **GAS)[name] * (read.to_numpy() - found["usual"]))


@pytest.mark.parametrize(("every", "horizon"), [("D", "1d"), ("D", "3d"), ("W-MON", "1d")])
def test_a_coarser_observed_column_changes_at_every_step_and_through_a_derived_one(every, horizon):
    fuel = GAS["table"][["gas"]].resample(every, label="left", closed="left").mean()
    data = {"known": ["load"], "join": fuel, "observed": {"gas": "1d"}, "derived": {"cost": "2*gas"}}
    settings = {"table": GAS["table"][["price", "load"]], "data": data, "backtest": {"horizon": horizon}}
    for name in ("gas", "cost"):
        model = f"MLR(vars=load, latest({name}))"
        one, two = (moved(model, f"gas + {n}", at="2024-03-08", **settings) for n in (1, 2))
        assert np.abs(one).min() > 1e-4
        np.testing.assert_allclose(one.reshape(-1, 24), np.tile(two[::24, None] / 2, 24))
        found = reason(ask(model, why=True, at="2024-03-08", **settings), "gas")
        np.testing.assert_allclose(found["effect"], one * (found["value"] - found["usual"]))


def test_changed_values_that_lie_in_the_training_window_reach_no_fit():
    settings = {"backtest": {"horizon": "3d"}, "at": "2024-03-08", "cache": True, **GAS}
    model = "MLR(vars=load, latest(gas))"
    usual = slopes(model, **settings)
    pd.testing.assert_series_equal(ask(model, "gas + 5", **settings).details("model").iloc[0], usual)


def test_a_change_reaches_the_price_through_the_driver_of_a_cascade():
    model = "Cascade[MLR(vars=load, gas)](drivers=Naive(lag=2d))"
    change = moved(model, "gas + 3", **GAS)
    assert np.ptp(change) < 1e-9 < abs(change[0])


def test_the_gap_before_the_delivery_is_left_alone():
    assert np.abs(moved("MLR(vars=lag(wind, 1d))", "wind*0.5", backtest={"gap": "1d"})).max() < 1e-9


def test_derived_columns_follow_their_inputs_and_are_counted_under_them():
    settings = {"data": {"derived": {"net": "load - wind", "twice": "2*net"}}}
    slope = slopes("MLR(vars=twice)", **settings)["twice"]
    np.testing.assert_allclose(moved("MLR(vars=twice)", "wind + 10", **settings), -20 * slope)
    np.testing.assert_allclose(moved("MLR(vars=twice)", "net + 10", **settings), 20 * slope)
    assert set(ask("MLR(vars=twice)", why=True, **settings).reasons["input"]) == {"load", "wind"}
    with pytest.raises(pricespec.PricespecError, match="`net` is derived from `wind`, which changes too"):
        ask("MLR", "net*2", "wind*2", **settings)


def test_a_flat_line_or_a_zero_that_is_asked_for_is_not_suspect():
    known = slopes()
    np.testing.assert_allclose(moved(BOTH, "load = 0"), -known["load"] * TODAY["load"])
    np.testing.assert_allclose(moved(BOTH, "load = 1000"), known["load"] * (1000 - TODAY["load"]))


def test_a_value_given_outright_stands_in_for_a_missing_one_but_a_scaled_estimate_is_still_flagged():
    table = TABLE.copy()
    table.loc[DAY, "wind"] = np.nan
    np.testing.assert_allclose(values(ask(BOTH, "wind = 200", table=table)), values(ask(BOTH, "wind = 200")))
    assert not ask(BOTH, "wind*0.8", table=table).ok
    assert not ask("MLR(vars=load)", "load = load - wind", table=table).ok


def test_a_category_takes_one_of_its_words():
    is_gale = np.repeat(np.arange(70) % 4 == 0, 24)
    table = TABLE.assign(sky=np.where(is_gale, "gale", "calm"), price=TABLE["price"] - 9 * is_gale)
    model = "MLR(vars=load, wind, sky)"
    np.testing.assert_allclose(moved(model, "sky = gale", table=table), -9, atol=0.3)
    np.testing.assert_allclose(reason(ask(model, "sky = gale", table=table, why=True), "sky")["effect"], -9, atol=0.3)
    with pytest.raises(pricespec.PricespecError, match="did you mean `gale`"):
        ask(model, "sky = gail", table=table)


def test_the_cache_neither_keeps_a_changed_forecast_nor_answers_for_one():
    usual, calm = values(ask(BOTH)), values(ask(BOTH, "wind*0.8"))
    for _ in range(2):
        np.testing.assert_array_equal(values(ask(BOTH, "wind*0.8", cache=True, why=True)), calm)
        np.testing.assert_array_equal(values(ask(BOTH, cache=True)), usual)


def test_why_is_the_coefficient_times_the_distance_from_the_last_four_weeks():
    result, known = ask(BOTH, why=True), slopes()
    np.testing.assert_array_equal(values(result), values(ask(BOTH)))
    for name in ("load", "wind"):
        usual = TABLE[name].iloc[-29 * 24 : -24].to_numpy().reshape(28, 24).mean(axis=0)
        found = reason(result, name)
        np.testing.assert_allclose(found[["value", "usual"]].T, [TODAY[name], usual])
        np.testing.assert_allclose(found["effect"], known[name] * (TODAY[name] - usual))


def test_why_follows_the_real_hours_of_a_long_day():
    table = simulated(70, start="2024-08-20", tz="Europe/Berlin")
    result = ask(BOTH, table=table, data={"timezone": "Europe/Berlin"}, at="2024-10-27", why=True)
    assert reason(result, "wind")["timestamp"].tolist() == result.forecasts["timestamp"].tolist()
    assert len(result.forecasts) == 25


def test_the_fits_do_not_grow_with_the_inputs(monkeypatch):
    fits, train = [], MLR.train
    monkeypatch.setattr(MLR, "train", lambda self, sample: fits.append(1) or train(self, sample))
    noise = {f"x{n}": np.random.default_rng(n).normal(size=len(TABLE)) for n in range(10)}
    assert ask("MLR", "wind*2", table=TABLE.assign(**noise), why=True).reasons["input"].nunique() == 12
    assert len(fits) <= 2


def test_a_model_that_reads_no_changed_column_is_named():
    result = ask({"a": BOTH, "b": "Naive"}, "wind*2", why=True)
    assert "the what-if does not move `b`" in result.warnings
    assert set(result.reasons["model"]) == {"a"}


@pytest.mark.parametrize(
    ("what_if", "message"),
    [
        ("wnd*0.8", "did you mean `wind`"),
        ("price*2", "the series being forecast"),
        ("wind", "leaves `wind` as it is"),
        ("50", "names no column"),
        ("wind*0,8", "`8` names no column"),
        ("load - wind", "say which one changes"),
        ("2*wind = 3", "not a column"),
        ("wind/0", "has no value at 2024-03-10 00:00"),
        ("wind = price", "has no value at 2024-03-10 00:00"),
        ("wind*2, wind + 1", "changed twice"),
        ("wind -20%", "write a change as"),
        ('"*_sun"*2', "no input matches"),
        ("", "empty"),
    ],
)
def test_a_mistake_is_named_before_any_fit(what_if, message, monkeypatch):
    monkeypatch.setattr(MLR, "train", lambda *_: pytest.fail("fitted"))
    with pytest.raises(pricespec.PricespecError, match=message):
        ask(BOTH, what_if)
