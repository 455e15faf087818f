"""Worked values, and size and power on simulated losses. Run as a module, it prints the table of docs/scoring.md."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import f, norm, t, ttest_1samp

from pricespec.scoring.significance import confidence_set, diebold_mariano, giacomini_white

# Days, overlap and persistence.
SHAPES = [(20, 1, 0), (28, 1, 0), (28, 1, 0.3), (28, 1, 0.5), (120, 1, 0.5), (40, 2, 0), (140, 7, 0), (364, 7, 0)]


def losses(shape, overlap=1, persistence=0.0):
    """Days are the last axis."""
    noise = np.random.default_rng(0).normal(size=(*shape[:-1], shape[-1] + 50))
    return lfilter(np.ones(overlap) / np.sqrt(overlap), [1, -persistence], noise)[..., 50:]


def rejections(test, days, overlap=1, persistence=0.0, shift=0.0, runs=2000):
    return np.mean([test(row + shift, overlap) < 0.05 for row in losses((runs, days), overlap, persistence)])


def exclusions(days, overlap=1, persistence=0.0, models=8, runs=200):
    markets = losses((runs, models, days), overlap, persistence)
    return np.mean([not confidence_set(market.T, overlap).all() for market in markets])


def wave(days, number):
    """Of length one, and at right angles to a constant and to every other wave."""
    return np.sqrt(2 / days) * np.cos(np.pi * number * (np.arange(days) + 0.5) / days)


def with_p_value(p_value, days=100, waves=10):
    return wave(days, 1) + t.isf(p_value / 2, waves) / np.sqrt(waves * days)


@pytest.mark.parametrize(("days", "overlap", "persistence"), [(6, 1, 0), (14, 1, 0.3), (42, 7, 0), *SHAPES])
def test_the_size_of_diebold_mariano(days, overlap, persistence):
    assert 0.025 < rejections(diebold_mariano, days, overlap, persistence) < (0.1 if persistence > 0.3 else 0.08)


@pytest.mark.parametrize(("days", "overlap"), [(20, 1), (364, 1), (40, 2), (140, 7)])
def test_the_size_of_giacomini_white(days, overlap):
    assert 0.01 < rejections(giacomini_white, days, overlap, runs=600) < 0.07


@pytest.mark.parametrize(("days", "overlap", "persistence"), [(20, 1, 0), (28, 1, 0.3), (120, 1, 0.5), (140, 7, 0)])
def test_the_size_of_the_confidence_set(days, overlap, persistence):
    assert 0.015 < exclusions(days, overlap, persistence) <= 0.1


@pytest.mark.parametrize("test", [diebold_mariano, giacomini_white])
@pytest.mark.parametrize(("days", "overlap", "shift"), [(364, 1, 0.2), (28, 1, 0.9), (364, 7, 0.6)])
def test_power(test, days, overlap, shift):
    assert rejections(test, days, overlap, shift=shift, runs=200) > 0.88


@pytest.mark.parametrize(
    ("days", "overlap", "persistence", "shift"), [(28, 1, 0, 2), (120, 1, 0.3, 1), (364, 7, 0, 1.4)]
)
def test_the_confidence_set_drops_the_worse_and_keeps_the_rest(days, overlap, persistence, shift):
    markets = losses((60, 4, days), overlap, persistence)
    kept = np.array([confidence_set(market.T + np.array([0, shift, 0, 0]), overlap) for market in markets])
    assert kept[:, 1].mean() < 0.1
    assert kept[:, [0, 2, 3]].all(axis=1).mean() >= 0.85


def test_giacomini_white_sees_a_predictable_difference_whose_mean_is_zero():
    assert rejections(giacomini_white, 364, persistence=0.4, runs=100) > 0.98


@pytest.mark.parametrize(("days", "overlap", "waves"), [(6, 1, 2), (28, 1, 6), (100, 1, 10), (100, 7, 4)])
def test_diebold_mariano_by_hand(days, overlap, waves):
    # The slow waves have squares of 9 and 16 to share; the next is too fast to count.
    differences = -0.5 + 3 * wave(days, 1) + 4 * wave(days, waves) + 50 * wave(days, waves + 1)
    statistic = 0.5 * np.sqrt(days) / np.sqrt(25 / waves)
    assert diebold_mariano(differences, overlap) == pytest.approx(2 * t.sf(statistic, waves))


def hotelling(differences):
    moments = np.column_stack([differences[1:], differences[1:] * differences[:-1]])
    size, mean = len(moments), moments.mean(axis=0)
    squared = size * mean @ np.linalg.solve(np.cov(moments.T), mean)
    return f.sf(squared * (size - 2) / (2 * (size - 1)), 2, size - 2)


def test_giacomini_white_is_hotellings_test_with_simes_rule_over_the_overlap():
    differences = 0.3 + losses((60,))
    assert giacomini_white(1e6 * differences) == pytest.approx(hotelling(differences))
    low, middle, high = sorted(hotelling(differences[first::3]) for first in range(3))
    assert giacomini_white(differences, 3) == pytest.approx(min(3 * low, 1.5 * middle, high))
    assert giacomini_white(np.repeat(differences, 2), 2) == pytest.approx(hotelling(differences))


def test_giacomini_white_is_a_t_test_when_the_last_difference_says_nothing():
    differences = np.abs(losses((40,))) * (np.arange(40) % 2)
    assert giacomini_white(differences) == pytest.approx(ttest_1samp(differences[1:], 0).pvalue)


@pytest.mark.parametrize(("test", "fewest"), [(diebold_mariano, 6), (giacomini_white, 20)])
@pytest.mark.parametrize("overlap", [1, 3])
def test_too_few_days_are_not_tested(test, fewest, overlap):
    differences = losses((fewest * overlap,))
    assert 0 < test(differences, overlap) < 1
    assert np.isnan(test(differences[1:], overlap))


@pytest.mark.parametrize("test", [diebold_mariano, giacomini_white])
def test_differences_that_never_vary(test):
    assert test(np.full(30, 1e-13)) == 1
    assert test(np.full(30, -0.01)) == pytest.approx(0)


@pytest.mark.parametrize(("p_value", "is_kept"), [(0.04, False), (0.06, True)])
def test_of_two_models_the_set_drops_one_where_diebold_mariano_rejects_at_5_percent(p_value, is_kept):
    differences, base = with_p_value(p_value), losses((100,))
    assert diebold_mariano(differences) == pytest.approx(p_value)
    assert confidence_set(np.column_stack([base + differences, base])).tolist() == [is_kept, True]


def test_more_rivals_take_more_evidence():
    rivals = [with_p_value(0.03), 0 * wave(100, 1), *(wave(100, number) for number in range(2, 6))]
    assert confidence_set(np.column_stack(rivals)).all()


def test_the_set_goes_on_dropping_and_treats_twins_alike():
    base, noise = losses((2, 100))
    models = [base + 9 + noise, base, base + 0.01, base + with_p_value(0.001), base, base + 9 + noise]
    assert confidence_set(np.column_stack(models)).tolist() == [False, True, False, False, True, False]
    assert confidence_set(base[:, None]).tolist() == [True]


def as_if_independent(differences, overlap):
    return 2 * norm.sf(abs(differences.mean()) / differences.std() * np.sqrt(len(differences)))


def test_taking_the_days_as_independent_would_reject_too_often():
    assert rejections(as_if_independent, 120, persistence=0.5) > 0.2


if __name__ == "__main__":
    print("| Days | Overlap | Persistence | Set of 8 | Diebold-Mariano | Giacomini-White | Days taken as independent |")
    print("|---" * 7 + "|")
    for shape in SHAPES:
        pairs = [rejections(test, *shape, runs=2000) for test in (diebold_mariano, giacomini_white, as_if_independent)]
        print("|", " | ".join([*map(str, shape), *(f"{x:.1%}" for x in [exclusions(*shape, runs=1000), *pairs])]), "|")
