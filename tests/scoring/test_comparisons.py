"""What a backtest hands to the tests of significance, and what is said of the result."""

import html
import re

import numpy as np
import pytest

from pricespec.report.html.evaluation_page import evaluation_page
from pricespec.report.terminal import significance_note
from pricespec.scoring.comparisons import ModelComparison
from pricespec.scoring.significance import diebold_mariano, giacomini_white
from tests.helpers import backtest, scores, simulated, table_of


def contest(errors, freq="D", last=30, sections=None, **settings):
    """A backtest of simulated forecasts that miss by the given errors."""
    prices = np.random.default_rng(0).normal(100, 10, len(next(iter(errors.values()))))
    table = table_of(prices, freq, **{f"{name}_price": prices + error for name, error in errors.items()})
    return backtest({name: f"Given({name}_price)" for name in errors}, table, last, sections=sections, **settings)


def headline(result):
    return html.unescape(re.search("<h1[^>]*>(.*?)</h1>", evaluation_page(result), re.DOTALL)[1])


NOISE = np.random.default_rng(1).normal(size=(2, 24 * 30))
UNEQUAL = {"tight": NOISE[0, :90], "loose": 9 * NOISE[1, :90]}


@pytest.mark.parametrize(
    ("settings", "overlap"),
    [
        ({}, 1),
        ({"gap": "12h"}, 2),
        ({"horizon": "3d", "step": "1d"}, 3),
        ({"horizon": "3d", "step": "2d"}, 2),
        ({"horizon": "3d", "step": "3d"}, 1),
        ({"horizon": "6h", "step": "6h"}, 1),
        ({"horizon": "7h", "step": "6h"}, 2),
        ({"horizon": "1d", "step": "6h"}, 2),
        ({"horizon": "30h", "step": "6h"}, 2),
        ({"horizon": "31h", "step": "6h"}, 3),
    ],
)
def test_the_overlap_counts_the_days_whose_forecasts_share_outcomes(settings, overlap):
    result = contest({"a": NOISE[0]}, "h", "6d", **settings)
    assert ModelComparison(result.runs[0].panel, "MAE").overlap == overlap


def test_each_test_gets_the_daily_losses_and_their_overlap():
    result = contest({"a": NOISE[0, :90], "b": 2 * NOISE[1, :90]}, last=64, horizon=3, step=1)
    rows = result.forecasts.assign(loss=lambda table: (table["forecast"] - table["actual"]).abs())
    daily = rows.pivot_table("loss", "origin", "model")
    differences = (daily["b"] - daily["a"]).to_numpy()
    expected = [differences.mean(), diebold_mariano(differences, 3), giacomini_white(differences, 3)]
    pair = result.comparisons.set_index(["model", "against"]).loc[("b", "a")]
    assert pair[["difference", "DM", "GW"]].tolist() == pytest.approx(expected)
    assert scores(result)["p_value"].to_dict() == pytest.approx({"a": 1, "b": expected[1]})


@pytest.mark.parametrize(("metric", "difference"), [("MAE", 1), ("bias", 1), ("RMSE", 5), ("R2", 5)])
def test_the_ranking_metric_decides_the_loss(metric, difference):
    result = contest({"a": np.full(40, -3), "b": np.full(40, 2)}, sections={"metrics": [metric, "MAE"]})
    assert result.comparisons["difference"].tolist() == pytest.approx([difference, -difference])


@pytest.mark.parametrize("metric", ["pinball", "CRPS", "Winkler"])
def test_scores_of_quantiles_are_tested_on_the_pinball_loss(metric):
    result = contest(UNEQUAL, last=5, sections={"metrics": [metric, "pinball"], "quantiles": [0.1, 0.8]})
    pinball = scores(result)["pinball"]
    assert result.comparisons["difference"][0] == pytest.approx(pinball["tight"] - pinball["loose"])


def test_the_leaderboard_marks_ties():
    result = backtest({"a": "MLR(vars=load,wind)", "twin": "a", "naive": "Naive"}, simulated(), last="30d")
    assert scores(result)["tied_with_best"].to_dict() == {"a": True, "twin": True, "naive": False}
    assert result.comparisons.set_index(["model", "against"]).loc[("naive", "a"), ["DM", "GW"]].max() < 0.01


@pytest.mark.parametrize(
    ("metric", "settings", "note"),
    [
        ("MAE", {"last": 19}, "too short to tell the models apart: 19 days, of the 20 days needed"),
        ("MAE", {"last": 20}, "cannot be told from the best"),
        ("bias", {"last": 20}, "for absolute loss. Differences in bias are not tested"),
    ],
)
def test_the_leaderboard_says_what_was_tested(metric, settings, note):
    result = contest(UNEQUAL, sections={"metrics": [metric]}, **settings)
    assert note in significance_note(result.runs[0].panel, metric, result.scores)


def test_overlap_lengthens_the_test_that_is_needed():
    result = contest(UNEQUAL, last=30, horizon=2, step=1)
    assert result.scores["tied_with_best"].isna().all()
    assert "of the 40 days needed" in significance_note(result.runs[0].panel, "MAE", result.scores)
    assert "too short to tell whether that lead is real" in headline(result)


@pytest.mark.parametrize("metric", ["MAE", "RMSE", "MASE", "bias", "MAPE", "SD", "corr"])
def test_the_headline_calls_a_lead_significant_only_in_a_metric_that_was_tested(metric):
    sentence = headline(contest(UNEQUAL, last=60, sections={"metrics": [metric]}))
    is_tested = metric in {"MAE", "RMSE", "MASE"}
    assert sentence.endswith("its lead is significant." if is_tested else f"{metric} is not tested, and may be chance.")


def test_the_headline_on_a_winner_called_best_and_on_a_draw():
    assert headline(contest({"best": NOISE[0], "b": 9 * NOISE[1]})).startswith("best ranks first, with MAE")
    assert headline(contest({"a": np.ones(40), "b": -np.ones(40)})) == "a and b are level, with MAE 1.000."
