"""Kupiec's and Christoffersen's tests: worked values, and size and power on simulated misses."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from pricespec.scoring.intervals import Band, christoffersen, kupiec
from tests.helpers import backtest, table_of

TESTS = [(kupiec, 3.841), (christoffersen, 5.991)]


def band_of(errors, rate=0.2, overlap=1):
    half = np.full(len(errors), norm.isf(rate / 2))
    return Band(errors, -half, half, np.ones(len(errors), int), (rate / 2, rate / 2), overlap)


def rejections(test, critical, size, rate, overlap, spread=1.0, persistence=0.0):
    noise = np.random.default_rng(0).normal(0, spread, (400, size + 50))
    errors = lfilter(np.full(overlap, np.sqrt((1 - persistence**2) / overlap)), [1, -persistence], noise)[:, 50:]
    return np.mean([band_of(row, rate, overlap).statistics(test).item() > critical for row in errors])


@pytest.mark.parametrize(("test", "critical"), TESTS)
@pytest.mark.parametrize(
    ("size", "rate", "overlap"),
    [(15, 0.2, 1), (30, 0.1, 1), (60, 0.05, 1), (364, 0.1, 1), (60, 0.2, 2), (280, 0.2, 14)],
)
def test_size_and_power(test, critical, size, rate, overlap):
    assert rejections(test, critical, size, rate, overlap) < 0.09
    assert rejections(test, critical, size, rate, overlap, spread=3) > 0.9


def test_christoffersen_sees_misses_that_persist_at_the_right_rate():
    assert rejections(*TESTS[1], 364, 0.2, 1, persistence=0.8) > 0.95


def test_christoffersen_by_hand():
    # After a miss, 2 of 3 miss; after a hit, 1 of 6. Of all that follow something, 3 of 9.
    misses = np.array([0, 0, 1, 1, 1, 0, 0, 0, 0, 0], bool)
    clustered = (2 / 3) ** 2 * (1 / 3) * (1 / 6) * (5 / 6) ** 5 / ((1 / 3) ** 3 * (2 / 3) ** 6)
    frequent = 0.3**3 * 0.7**7 / (0.1**3 * 0.9**7)
    assert christoffersen(misses, 0.1) == pytest.approx(2 * np.log(clustered * frequent))


def test_overlapping_forecasts_are_dealt_into_sequences_and_the_median_stands():
    errors = np.zeros((15, 3))
    errors[:3, 0], errors[:, 1] = 9, 9
    # The three sequences miss as often as they should, always and never.
    assert band_of(errors.ravel(), overlap=3).statistics(kupiec) == pytest.approx([-30 * np.log(0.8)])


@pytest.mark.parametrize(("rate", "overlap", "fewest"), [(0.2, 1, 15), (0.8, 1, 15), (0.1, 1, 30), (0.2, 4, 60)])
def test_a_step_needs_three_expected_misses(rate, overlap, fewest):
    tested = [len(band_of(np.zeros(size), rate, overlap).statistics(kupiec)) for size in (fewest - 1, fewest)]
    assert tested == [0, 1]


def walk(last, **settings):
    table = table_of(np.random.default_rng(0).normal(size=200).cumsum(), "D")
    sections = {"metrics": ["Kupiec"], "quantiles": [0.1, 0.9]}
    return backtest("ARIMA(order=0,1,0, quantiles=own, refit=364d)", table, last, sections=sections, **settings)


def test_a_short_backtest_says_so():
    result = walk(14)
    assert result.intervals[["passes_Kupiec", "passes_Christoffersen"]].isna().all(axis=None)
    reason = "the test is too short; an interval of 80% needs 15 forecasts that do not overlap"
    assert f"Kupiec is undefined: {reason}" in result.warnings


def test_each_step_has_its_own_overlap():
    result = walk(40, horizon=3, step=1)
    rows = result.forecasts
    misses = (~rows["actual"].between(rows["q0.1"], rows["q0.9"])).to_numpy()
    first, second = (misses[(rows["timestamp"] - rows["origin"]).dt.days == lead] for lead in (0, 1))
    expected = [kupiec(first, 0.2), (kupiec(second[::2], 0.2) + kupiec(second[1::2], 0.2)) / 2]
    assert result.steps["Kupiec"].tolist() == pytest.approx([*expected, np.nan], nan_ok=True)
    assert result.scores["Kupiec"][0] == pytest.approx(np.mean(expected))
    assert result.intervals["passes_Kupiec"][0] == 100 * np.mean(np.less(expected, 3.841))
    assert any(warning.startswith("Kupiec tested only 2 of 3 steps") for warning in result.warnings)
