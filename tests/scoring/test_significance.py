"""Size and power, by simulation."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import t

from pricespec.scoring.significance import confidence_set, diebold_mariano, giacomini_white
from tests.helpers import backtest, scores, simulated


def rejections(test, size, overlap=1, shift=0.0, persistence=0.0):
    noise = np.random.default_rng(0).normal(size=(1000, size + 50))
    differences = lfilter(np.ones(overlap) / np.sqrt(overlap), [1, -persistence], noise)[:, 50:] + shift
    return np.mean([test(row, overlap) < 0.05 for row in differences])


@pytest.mark.parametrize("test", [diebold_mariano, giacomini_white])
@pytest.mark.parametrize(("size", "overlap"), [(28, 1), (364, 1), (364, 7)])
def test_size(test, size, overlap):
    assert 0.02 < rejections(test, size, overlap) < 0.075


def test_ignoring_the_overlap_would_reject_too_often():
    assert rejections(lambda row, overlap: diebold_mariano(row), 364, 14) > 0.12


def test_persistent_losses_keep_the_size():
    assert rejections(diebold_mariano, 364, persistence=0.4) < 0.08


@pytest.mark.parametrize("test", [diebold_mariano, giacomini_white])
def test_power(test):
    assert rejections(test, 364, shift=0.2) > 0.88


def test_giacomini_white_sees_a_predictable_difference_whose_mean_is_zero():
    assert rejections(giacomini_white, 364, persistence=0.4) > 0.99


def test_diebold_mariano_by_hand():
    # Mean 2; autocovariances 1 and -3/4 with weight 1/2 give a variance of 1/4; the lags reach 1.5.
    shrink = (4 + 1 - 3 + 1.5 * 0.5 / 4) / 4
    assert diebold_mariano(np.array([1.0, 3, 1, 3])) == pytest.approx(2 * t.sf(2 * np.sqrt(16 * shrink), 2))


def test_the_confidence_set_keeps_equals_and_drops_the_worse():
    losses = np.random.default_rng(1).normal(size=(20, 200, 3)) + np.array([0, 0, 0.7])
    kept = np.array([confidence_set(np.column_stack([each, each[:, 0]])) for each in losses])
    assert kept[:, :2].all(axis=1).mean() >= 0.85
    assert not kept[:, 2].any()
    assert (kept[:, 0] == kept[:, 3]).all()


def test_the_leaderboard_marks_ties_only_when_the_test_is_long_enough():
    models = {"a": "MLR(vars=load,wind)", "twin": "a", "naive": "Naive"}
    long, short = (backtest(models, simulated(), last=last) for last in ("30d", "5d"))
    assert scores(long)["tied_with_best"].to_dict() == {"a": True, "twin": True, "naive": False}
    assert long.comparisons.set_index(["model", "against"]).loc[("naive", "a"), ["DM", "GW"]].max() < 0.01
    assert short.scores["tied_with_best"].isna().all()
