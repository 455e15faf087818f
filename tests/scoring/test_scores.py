"""Leaderboards, interval scores and summaries of panels that are written out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pricespec.data.grid import Grid
from pricespec.data.publication import Roles
from pricespec.models.frame import Frame
from pricespec.numerics.losses import pinball_loss
from pricespec.scoring.battery import schedule
from pricespec.scoring.intervals import Band, crps, kupiec
from pricespec.scoring.paired import narrowed, on_one_scale, shared_rows
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import error_correlations, interval_scores, leaderboard, step_scores, summarise
from pricespec.spec.schema import Battery
from tests.helpers import backtest, scores, table_of

A, B = ("a", "all"), ("b", "all")


def panel_of(actual, forecasts, levels=(), offsets=None, horizon=1, gap=0, step=None, first=0):
    """Daily prices. `offsets` gives each model's quantiles as distances from its forecast."""
    actual, rows, step = np.array(actual, float), np.arange(len(actual)), step or horizon
    origins = first + rows // horizon * step
    positions = origins + gap + rows % horizon
    forecasts = {key: np.array(values, float) for key, values in zip((A, B), forecasts, strict=False)}
    offsets = dict(zip(forecasts, offsets or [[]] * len(forecasts), strict=True))
    return Panel(
        series="price",
        frame=Frame(Grid(1440), Roles("price", (), {}), horizon, gap, step, quantiles=levels),
        origins=origins,
        positions=positions,
        timestamps=pd.to_datetime(positions, unit="D"),
        actual=actual,
        naive=actual + 2,
        scale=1.0,
        forecasts=forecasts,
        quantiles={key: values + np.array(offsets[key])[:, None] for key, values in forecasts.items()},
        criteria={key: {} for key in forecasts},
        estimated=dict.fromkeys(forecasts, 0),
        battery=None,
    )


def notes_of(panel, *metrics):
    leaderboard(panel, metrics, notes := [])
    return notes


def test_pinball_and_crps_by_hand():
    actual, quantiles, levels = np.array([10.0, 0]), np.array([[4.0, 4], [8, 8]]), np.array([0.25, 0.5])
    assert pinball_loss(actual, quantiles, levels).tolist() == [[1.5, 3], [1, 4]]
    assert crps(actual, quantiles, levels) == pytest.approx(2 * (2.25 / 8 + 4.75 / 8 + 2.5 / 4))


def test_a_band_by_hand():
    band = Band(np.array([7.0, 10, 15, 20, 22]), np.full(5, 10.0), np.full(5, 20.0), np.ones(5, int), (0.1, 0.25))
    assert band.outside.tolist() == [True, False, False, False, True]
    assert (band.nominal, band.coverage(), band.winkler()) == pytest.approx((65, 60, 10 + (3 / 0.1 + 2 / 0.25) / 5))


def test_without_quantiles_the_band_is_normal():
    band = panel_of([0, 0], [[1, -7]]).scored(A, np.ones(2, bool)).band()
    assert [*band.low, *band.high, *band.tails] == pytest.approx([-8.8, -16.8, 10.8, 2.8, 0.025, 0.025])


def test_each_pair_of_quantiles_is_an_interval():
    panel = panel_of([0, 0.5, 2, -5], [[0] * 4], (0.1, 0.25, 0.5, 0.75, 0.8), [[-4, -1, 0, 1, 3]])
    rows = pd.DataFrame(interval_scores(panel))[["nominal", "coverage", "width", "Winkler"]]
    np.testing.assert_allclose(rows, [[70, 75, 7, 7 + 10 / 4], [50, 50, 2, 2 + (4 + 16) / 4]])


@pytest.mark.parametrize(("misses", "passes"), [(3, [0, 0]), (4, [0, 100]), (5, [100, 100]), (0, [0, 0])])
def test_intervals_pass_at_the_critical_values_of_five_percent(misses, passes):
    # Of 100 prices 10 should miss. Kupiec's statistic is 7.3 for 3, 5.1 for 4 and 3.3 for 5; spacing adds under 0.6.
    actual = np.zeros(100)
    actual[10 : 10 + 15 * misses : 15] = 9
    (row,) = interval_scores(panel_of(actual, [[0] * 100], (0.05, 0.95), [[-1, 1]]))
    assert [row["passes_Kupiec"], row["passes_Christoffersen"]] == passes


@pytest.mark.parametrize(("levels", "best"), [((0.2, 0.8), "b"), ((0.1, 0.9), "a")])
def test_coverage_ranks_by_its_distance_from_the_nominal(levels, best):
    panel = panel_of([0, 0, 2, 2], [[0] * 4] * 2, levels, [[-3, 3], [-1, 1]])
    assert leaderboard(panel, ["coverage"], [])[0]["model"] == best


@pytest.mark.parametrize(("metric", "best"), [("bias", "b"), ("MAE", "b"), ("R2", "b"), ("corr", "a"), ("SD", "a")])
def test_each_metric_ranks_in_its_own_direction(metric, best):
    assert leaderboard(panel_of([1, 2, 3], [[-4, -3, -2], [2, 2, 3]]), [metric], [])[0]["model"] == best


def test_models_are_scored_on_the_periods_that_all_of_them_forecast():
    panel = panel_of([1, np.nan, 3, 4, 5, 6], [[2, 2, 5, 99, 99, 9], [1, 2, 3, np.nan, np.nan, 7]], horizon=3)
    rows = leaderboard(panel, ["MAE"], notes := [])
    assert [(row["model"], row["n"], row["failed"], row["MAE"]) for row in rows] == [("b", 3, 1, 1 / 3), ("a", 3, 0, 2)]
    assert [note.split(": ")[1] for note in notes] == ["1 period", "2 periods"]
    steps = [(row["step"], row["n"], row["MAE"]) for row in step_scores(panel, ["MAE"]) if row["model"] == "a"]
    np.testing.assert_equal(steps, [(1, 1, 1), (2, 0, np.nan), (3, 2, 2.5)])


@pytest.mark.parametrize(("least", "is_noted"), [(0.4, True), (0.6, False), (0, False)])
def test_mape_is_called_inflated_by_a_price_under_a_hundredth_of_the_mean(least, is_noted):
    panel = panel_of([least, 100], [[1, 1]])
    assert any("inflated" in note for note in notes_of(panel, "MAPE")) == is_noted
    assert notes_of(panel, "MAE") == []


@pytest.mark.parametrize(
    ("actual", "forecast", "metric"),
    [([5, 5], [1, 2], "R2"), ([5, 5], [1, 2], "corr"), ([1, 2], [5, 5], "corr"), ([0, 0], [1, 2], "WAPE")],
)
def test_a_flat_series_leaves_some_metrics_undefined(actual, forecast, metric):
    (row,) = leaderboard(panel_of(actual, [forecast]), [metric], notes := [])
    assert np.isnan(row[metric])
    assert notes[0].startswith(f"{metric} is undefined")


def test_errors_correlate_as_in_numpy():
    actual, *forecasts = np.random.default_rng(0).normal(size=(3, 20))
    np.testing.assert_allclose(error_correlations(panel_of(actual, forecasts)), np.corrcoef(forecasts - actual))


def test_a_price_is_known_once_the_origins_have_passed_it():
    scored = panel_of([0] * 4, [[0] * 4], horizon=4, gap=1, step=2, first=10).scored(A, np.ones(4, bool))
    assert (scored.steps.tolist(), scored.overlaps.tolist()) == ([1, 2, 3, 4], [1, 2, 2, 3])


def test_the_gap_is_not_scored_even_where_an_earlier_origin_delivers_it():
    result = backtest("Naive", table_of(np.arange(30), "D"), last=5, gap=2, horizon=1)
    assert scores(result).loc["model", ["n", "MAE"]].tolist() == [5, 3]


def test_runs_of_one_shape_share_rows_by_origin_and_others_by_the_latest_forecast():
    old = panel_of([0] * 6, [[0] * 6], horizon=2, step=1)
    later = panel_of([0, np.nan, 0, 0], [[0] * 4], horizon=2, step=1, first=1)
    assert np.array(shared_rows(old, later)).tolist() == [[2, 4, 5], [0, 2, 3]]
    for other in (panel_of([0] * 3, [[0] * 3], first=1), panel_of([0] * 3, [[0] * 3], gap=1)):
        assert np.array(shared_rows(old, other)).tolist() == [[2, 4, 5], [0, 1, 2]]
        assert np.array(shared_rows(other, old)).tolist() == [[0, 1, 2], [2, 4, 5]]
    hourly = replace(old, frame=replace(old.frame, grid=Grid(60)))
    assert np.array(shared_rows(old, hourly)).shape == (2, 0)


def test_paired_runs_take_the_scale_of_the_later_start():
    early, late = panel_of([1, 2, 3], [[4, 5, 6]] * 2), replace(panel_of([1], [[1]], first=1), scale=7.0)
    assert [panel.scale for panel in (*on_one_scale(early, late), *on_one_scale(late, early))] == [7] * 4
    part = narrowed(early, np.array([2]), B)
    assert (part.actual.tolist(), part.forecasts[B].tolist(), part.working) == ([3], [6], [B])


def test_a_summary_by_hand():
    rows = [("x", "a", 1, 0.5), ("x", "b", 1, 1), ("y", "b", 9, 1), ("y", "a", 9, 8), ("z", "b", 9, 1)]
    rows += [("z", "a", 9, 2), ("unscored", "a", 9, 0.1), ("unscored", "b", 0, np.nan)]
    summary = summarise(pd.DataFrame(rows, columns=["series", "model", "n", "rMAE"]).assign(window="all"))
    assert summary["model"].to_dict() == {0: "b", 1: "a"}
    columns = ["rMAE", "worst_rMAE", "mean_rank", "wins", "series"]
    np.testing.assert_allclose(summary[columns], [[1, 1, 4 / 3, 2, 3], [2, 8, 5 / 3, 1, 3]])


def test_mase_is_undefined_without_a_scale():
    (note,) = notes_of(replace(panel_of([1], [[2]]), scale=np.nan), "MASE")
    assert note.startswith("MASE is undefined")


@pytest.mark.parametrize(("spread", "trades"), [(0.01, [-1, 1]), (0, [0, 0])])
def test_a_lossless_battery_trades_on_a_cent_but_not_on_nothing(spread, trades):
    battery = Battery(power=1, capacity=1, efficiency=1)
    assert schedule(np.array([30, 30.0 + spread]), 1, battery).tolist() == pytest.approx(trades)


def test_at_a_negative_price_a_small_battery_buys_only_what_it_can_store():
    battery = Battery(power=1, capacity=0.45, efficiency=0.81, cycles=9)
    assert schedule(np.array([-100.0, 10]), 1, battery).tolist() == pytest.approx([-0.5, 0.405])


def test_a_criterion_is_scored_only_for_a_model_that_has_one():
    panel = replace(panel_of([1], [[1], [1]]), criteria={A: {}, B: {"AIC": 12.0}})
    np.testing.assert_equal([row["AIC"] for row in leaderboard(panel, ["AIC"], [])], [12, np.nan])


def test_a_narrow_band_is_tested_once_three_hits_are_expected():
    band = Band(np.zeros(15), np.zeros(15), np.ones(15), np.ones(15, int), (0.4, 0.4))
    assert band.statistics(kupiec).tolist() == pytest.approx([-30 * np.log(0.2)])
    assert "needs 15 forecasts" in band.shortfall()
    assert kupiec(np.array([True]), 0.1) == pytest.approx(2 * np.log(10))
