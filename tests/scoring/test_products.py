"""Blocks, events, scenarios and schedules are views of one distribution. All prices here are simulated."""

import json

import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy.stats import norm

import pricespec
from pricespec.report.documents import evaluation_document, to_json
from pricespec.report.html.comparison_figures import reliability_diagrams
from pricespec.report.html.evaluation_page import evaluation_page
from pricespec.report.terminal import block_rows
from tests.helpers import backtest, predict, run, scores, simulated, spec_of, table_of, write_project

LEVELS = [0.05, 0.95]
PRODUCTS = {"blocks": {"base": "all"}, "events": {"dear": "price > 52"}, "scenarios": 1000}
ALL = PRODUCTS | {"quantiles": LEVELS}
VENDOR = "Given(vendor)"


def missing_together(days=190, correlation=0.5, per_day=24, start="2024-01-01", tz=None):
    """A vendor's forecast whose errors are normal with deviation 4, and so correlated within each day."""
    random, size = np.random.default_rng(3), days * per_day
    table = table_of(np.zeros(size), f"{1440 // per_day}min", start, tz)
    day = pd.factorize(table.index.date)[0]
    noise = correlation**0.5 * random.normal(size=days + 1)[day] + (1 - correlation) ** 0.5 * random.normal(size=size)
    vendor = 50 - 5 * np.sin(2 * np.pi * np.arange(size) / per_day)
    return table.assign(price=vendor + 4 * noise, vendor=vendor)


def paths_of(result, origin=None):
    rows = result.scenarios if origin is None else result.scenarios[result.scenarios["origin"] == origin]
    return rows.pivot(index="scenario", columns="timestamp", values="price").to_numpy()


def width(table):
    return (table["q0.95"] - table["q0.05"]).mean()


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_views_recover_a_known_distribution(correlation):
    result = predict(VENDOR, missing_together(correlation=correlation), at="2024-07-08", sections=ALL)
    hours, within = result.forecasts, np.corrcoef(paths_of(result).T)[np.triu_indices(24, 1)]
    assert within.mean() == pytest.approx(correlation, abs=0.07)
    assert width(result.blocks) / width(hours) == pytest.approx((correlation + (1 - correlation) / 24) ** 0.5, rel=0.15)
    assert (hours["p_dear"] - norm.sf(52, hours["forecast"], 4)).abs().mean() < 0.07


@pytest.mark.parametrize(
    "model",
    [
        VENDOR,
        "Given(vendor, quantiles=low,high)",
        "Asinh[Given(vendor, quantiles=low,high)]",
        "Clip[Given(vendor, quantiles=low,high)](max=52)",
        "Clip[Given(vendor)](min=48, max=52)",
        "Asinh[Fallback[Given(vendor), Naive]]",
        "Conformal[Fallback[Given(vendor), Naive]](validation=14d)",
        "QRA[Given(vendor)](validation=7d)",
    ],
)
def test_the_views_agree_and_leave_the_forecast_as_it_was(model):
    table = missing_together(30).eval("low = vendor - 1").eval("high = vendor + 12")
    result, plain = (predict(model, table, at="2024-01-30", sections=each) for each in (ALL, {"quantiles": LEVELS}))
    hours, paths = result.forecasts, paths_of(result)
    pd.testing.assert_frame_equal(hours.drop(columns="p_dear"), plain.forecasts, check_exact=True)
    np.testing.assert_allclose((paths > 52).mean(axis=0), hours["p_dear"], atol=0.001)
    for level in LEVELS:
        quantile = hours[f"q{level}"].to_numpy()
        assert ((paths < quantile - 1e-9).mean(axis=0) <= level + 0.001).all()
        assert ((paths <= quantile + 1e-9).mean(axis=0) >= level - 0.001).all()
        assert (paths.mean(axis=1) < result.blocks[f"q{level}"].item()).mean() == pytest.approx(level, abs=0.002)
    assert (paths.max() == 52) == model.startswith("Clip")


def test_a_floor_holds_a_probability_of_its_own():
    events = {"under": "price < 50", "at_most": "price <= 50", "over": "price > 50", "at_least": "price >= 50"}
    result = predict("Clip[Given(vendor)](min=50)", missing_together(30), sections={"events": events}, at="2024-01-30")
    hours = result.forecasts
    assert (hours["p_under"] == 0).all()
    assert (hours["p_at_least"] == 1).all()
    assert hours["p_at_most"].max() > 0.5
    np.testing.assert_allclose(hours["p_at_most"] + hours["p_over"], 1)


def test_without_quantiles_the_distribution_is_much_the_same():
    bare, full = (predict(VENDOR, missing_together(60), at="2024-02-29", sections=each) for each in (PRODUCTS, ALL))
    assert list(bare.blocks) == ["series", "origin", "day", "model", "window", "block", "forecast", "actual"]
    np.testing.assert_allclose(paths_of(bare), paths_of(full), atol=0.1)


@pytest.mark.parametrize("model", ["MLR", "ARIMA(1,0,0, quantiles=own)"])
def test_asking_for_products_fits_no_model_again(model):
    table = simulated(12)[["price"]]

    def work(sections):
        return pricespec.forecast(
            spec_of(f"Conformal[{model}]" if model == "MLR" else model, **sections), table, jobs=1
        ).work

    first, second = work({"quantiles": LEVELS}), work(ALL)
    assert second["reused"] == first["computed"] + first["reused"]
    assert work(ALL | {"scenarios": 7, "blocks": {"night": "00:00-06:00"}})["computed"] == 0


@pytest.mark.parametrize("task", [{}, {"horizon": "3d", "step": "1d", "gap": "1d"}, {"horizon": "24h", "step": "12h"}])
def test_a_forecast_from_the_prices_known_then_equals_the_backtest(task):
    table, sections = missing_together(30), ALL | {"scenarios": 20}
    model, origin = "Conformal[Given(vendor)](validation=14d)", pd.Timestamp("2024-01-26")
    tested = backtest(model, table, "6d", sections=sections, **task)
    live = predict(model, table.assign(price=table["price"].where(table.index < origin)), sections=sections, **task)
    for name in ("forecasts", "blocks", "scenarios"):
        then, now = (getattr(each, name).drop(columns="actual", errors="ignore") for each in (tested, live))
        assert len(now)
        pd.testing.assert_frame_equal(then[then["origin"] == origin].reset_index(drop=True), now, check_exact=True)


def test_the_seed_decides_the_paths_and_more_leave_the_first_alone():
    table = missing_together(20)
    few, many, other = (
        paths_of(predict(VENDOR, table, at="2024-01-20", sections={"scenarios": count, "seed": seed}))
        for count, seed in [(5, 0), (1500, 0), (5, 1)]
    )
    assert len(np.unique(many, axis=0)) == 1500
    np.testing.assert_array_equal(few, many[:5])
    assert not np.allclose(few, other)


@pytest.mark.parametrize(
    ("start", "day", "hours"), [("2024-03-10", "2024-03-31", 23), ("2024-10-06", "2024-10-27", 25)]
)
@pytest.mark.parametrize("per_hour", [1, 4])
def test_days_when_the_clock_changes(start, day, hours, per_hour):
    table = missing_together(23, per_day=24 * per_hour, start=start, tz="Europe/Berlin")
    blocks = {"base": "all", "night": "00:00-06:00", "peak": "08:00-20:00 weekdays", "off": "not 08:00-20:00 mon-fri"}
    battery = {"power": 2, "capacity": 3, "efficiency": 0.95**2}
    sections = ALL | {"blocks": blocks, "battery": battery}
    result = predict(VENDOR, table, at=day, data={"timezone": "Europe/Berlin"}, sections=sections)
    found, paths, night = result.blocks.set_index("block"), paths_of(result), (hours - 18) * per_hour
    assert paths.shape == (1000, hours * per_hour)
    whole = table.loc[day, "price"]
    assert found["actual"].to_dict() == pytest.approx(
        {"base": whole.mean(), "night": whole[:night].mean(), "off": whole.mean()}
    )
    assert found.loc["night", "q0.95"] == pytest.approx(np.quantile(paths[:, :night].mean(axis=1), 0.95), abs=0.05)
    plan = result.schedule
    assert plan["timestamp"].tolist() == whole.index.tolist()
    np.testing.assert_allclose(
        (0.95 * plan["charge"] - plan["discharge"] / 0.95).cumsum() / per_hour, plan["stored"], atol=1e-6
    )
    assert (plan["charge"].max(), plan["stored"].max(), plan["stored"].iloc[-1]) == pytest.approx((2, 3, 0))


def test_only_whole_blocks_have_rows():
    blocks = {"base": "all", "morning": "06:00-09:00"}
    result = predict(VENDOR, missing_together(20), at="2024-01-17", sections={"blocks": blocks}, horizon="36h")
    assert [(row.day.day, row.block) for row in result.blocks.itertuples()] == [
        (17, "base"),
        (17, "morning"),
        (18, "morning"),
    ]


def test_an_estimated_input_widens_a_block_more_than_its_hours():
    table = simulated(50)
    holed = table.assign(load=table["load"].mask(table.index >= "2024-02-19"))
    whole, estimated = (predict("MLR(vars=load,wind)", each, at="2024-02-19", sections=ALL) for each in (table, holed))
    assert width(estimated.forecasts) > 2 * width(whole.forecasts)
    assert width(whole.blocks) / width(whole.forecasts) < 0.4
    assert width(estimated.blocks) / width(estimated.forecasts) > 0.8


def test_a_fallback_brings_the_dependence_of_the_member_that_answers():
    table = missing_together(40, correlation=0.9)
    table["sharp"] = (table["price"] + np.random.default_rng(0).normal(size=len(table))).mask(
        table.index >= "2024-02-08"
    )
    fallen, alone = (
        predict(model, table, at="2024-02-08", sections=ALL) for model in (f"Fallback[Given(sharp), {VENDOR}]", VENDOR)
    )
    np.testing.assert_array_equal(paths_of(fallen), paths_of(alone))


def test_without_a_record_the_forecast_stands_and_the_rest_is_blank():
    table = missing_together(10)
    result = predict(
        VENDOR, table.assign(vendor=table["vendor"].mask(table.index < "2024-01-10")), "2024-01-10", sections=PRODUCTS
    )
    assert len(result.forecasts) == 24
    assert result.forecasts["p_dear"].isna().all()
    assert result.scenarios.empty
    assert not result.ok
    assert any("need past forecasts" in warning for warning in result.warnings)


def test_one_past_day_is_no_evidence_that_errors_cancel():
    table = missing_together(10, correlation=0)
    result = predict(VENDOR, table.assign(vendor=table["vendor"]["2024-01-09":]), "2024-01-10", sections=ALL)
    assert width(result.blocks) == pytest.approx(width(result.forecasts), rel=0.02)


def test_flat_prices_give_flat_paths():
    result = predict("Naive", table_of(np.full(240, 52.0)), sections=ALL)
    assert (paths_of(result) == 52).all()
    assert (result.forecasts["p_dear"] == 0).all()


def test_series_that_missed_together_have_scenarios_that_do():
    north = missing_together(40)
    table = north.rename(columns={"price": "north"}).assign(south=north["price"] + np.cos(np.arange(len(north)) ** 2))
    spec = spec_of(VENDOR, data={"series": ["north", "south"]}, scenarios=200)
    paths = pricespec.forecast(spec, table, at="2024-02-09", jobs=1, cache=False).scenarios
    means = paths.pivot_table(index="scenario", columns="series", values="price")
    assert means["north"].corr(means["south"]) > 0.9


def test_a_vendors_bands_need_no_role_and_are_taken_as_they_are():
    table = missing_together(5).eval("low = vendor - 1").eval("high = vendor + 12")
    for model in ("Given(vendor, quantiles=low,high)", "Standardize[Given(vendor, quantiles=low,high)]"):
        result = backtest(model, table, "1d", data={"known": []}, sections={"quantiles": LEVELS})
        np.testing.assert_allclose(result.forecasts[["q0.05", "q0.95"]], table[["low", "high"]].tail(24))


@pytest.fixture(scope="module")
def tested():
    expect = ["brier_dear(vendor) < Brier_dear(naive)", "MAE_peak(vendor) < 0", "energy(vendor) < energy(naive)"]
    blocks = {"base": "all", "peak": "08:00-20:00 weekdays"}
    sections = ALL | {"blocks": blocks, "scenarios": 50, "expect": expect}
    return backtest({"vendor": VENDOR, "naive": "Naive"}, missing_together(44), "14d", sections=sections)


def test_the_scores_match_scoringrules(tested):
    table, found = missing_together(44), scores(tested).loc["vendor"]
    hours = tested.forecasts.query("model == 'vendor'")
    happened = (hours["actual"] > 52).to_numpy(float)
    frequency = np.array([(table.loc[table.index < origin, "price"] > 52).mean() for origin in hours["origin"]])
    brier, baseline = (
        scoringrules.brier_score(happened, each).mean() for each in (hours["p_dear"].to_numpy(), frequency)
    )
    assert (found["Brier_dear"], found["skill_dear"]) == pytest.approx((brier, 1 - brier / baseline))
    paths = tested.scenarios.query("model == 'vendor'")["price"].to_numpy().reshape(14, 50, 24)
    assert found["energy"] == pytest.approx(
        scoringrules.es_ensemble(hours["actual"].to_numpy().reshape(14, 24), paths).mean()
    )
    assert [each["holds"] for each in tested.expectations] == [True, False, True]


def test_block_scores_are_those_of_the_blocks_table(tested):
    rows = json.loads(to_json(evaluation_document(tested, steps=True)))["blocks"]
    assert [row["n"] for row in rows] == [14, 14, 10, 10]
    for row in rows:
        own = tested.blocks[(tested.blocks["model"] == row["model"]) & (tested.blocks["block"] == row["block"])]
        assert row["MAE"] == pytest.approx((own["forecast"] - own["actual"]).abs().mean())
        assert row["coverage"] == pytest.approx(100 * own["actual"].between(own["q0.05"], own["q0.95"]).mean())


def test_the_reliability_plot_counts_each_tenth(tested):
    panel = tested.runs[0].panel
    assert block_rows(panel).rows[0][:2] == ["base", "vendor"]
    figure, *_ = reliability_diagrams(panel, [("vendor", "auto")])
    hours, trace = tested.forecasts.query("model == 'vendor'"), figure.views[""][1]
    tenths = (hours["actual"] > 52).groupby(np.minimum(hours["p_dear"] * 10 // 1, 9)).mean()
    np.testing.assert_allclose(trace["y"], 100 * tenths)
    page = evaluation_page(tested)
    assert ("Scores by block" in page, figure.title in page) == (True, True)


def test_eval_prints_the_blocks_and_diff_sees_them(tmp_path):
    text = "data: {path: prices.csv}\nmodels: {naive: Naive}\nbacktest: {last: 2d}\n"
    old = write_project(tmp_path, text + "blocks: {peak: 8:00-20:00 mon-fri}", simulated(10))
    assert "peak" in run("eval", old).stdout
    (new := tmp_path / "new.yaml").write_text(text + "blocks: {peak: 08:00-20:00 weekdays}\nevents: {low: price<0}")
    said = run("diff", old, new).stdout
    assert "events.low" in said
    assert "peak" not in said
    assert "models.naive" not in said
