from itertools import product

import numpy as np
import pytest
import statsmodels.api as sm

from pricespec.numerics.subsets import Subsets, subset_number

RANDOM = np.random.default_rng(0)
OWNERS = np.array([0, 1, 2, 2, 2, 3, 4])  # variable 2 is a category with three columns
INPUTS = RANDOM.normal(size=(120, 7)) @ (np.eye(7) + 0.3) * [1, 1000, 1, 1, 1, 0.001, 1]
TARGET = INPUTS @ [1, 0, 0.5, 0, -1, 900, 0] + RANDOM.normal(size=120)
SUBSETS = Subsets.of(INPUTS, TARGET, OWNERS)
EVERY = [np.array(flags) for flags in product([False, True], repeat=5)]


def ols(kept):
    return sm.OLS(TARGET, np.column_stack([np.ones(120), INPUTS[:, kept[OWNERS]]])).fit()


def test_every_subset_is_identical_to_brute_force():
    fits = [ols(kept) for kept in EVERY]
    np.testing.assert_allclose(SUBSETS.all_fits[0], [fit.ssr for fit in fits], rtol=1e-9)
    np.testing.assert_allclose(SUBSETS.score("adjr2", *SUBSETS.all_fits), [fit.rsquared_adj for fit in fits], atol=1e-9)
    # Equation 8 drops the likelihood's constant and counts the variance as a parameter.
    offset = np.log(120) - 120 * (np.log(2 * np.pi) + 1)
    np.testing.assert_allclose(SUBSETS.score("bic", *SUBSETS.all_fits), [fit.bic + offset for fit in fits])


def test_aicc_is_equation_7():
    assert SUBSETS.score("aicc", 240.0, 3) == pytest.approx(120 * np.log(2) + 10 + 60 / 114)


def test_each_method_finds_the_true_variables():
    for kept in (SUBSETS.best("bic"), SUBSETS.best("aicc"), SUBSETS.stepwise(), SUBSETS.backward()):
        assert kept.tolist() == [True, False, True, True, False]
    pairs = [kept for kept in EVERY if kept.sum() == 2]
    assert SUBSETS.best("adjr2", 2).tolist() == max(pairs, key=lambda kept: ols(kept).rsquared_adj).tolist()


def test_f_tests_agree_with_statsmodels():
    everything, category = EVERY[-1], np.arange(5) == 2
    assert SUBSETS.f_test(everything, category) == pytest.approx(ols(everything).compare_f_test(ols(~category))[:2])
    assert SUBSETS.f_test(everything, everything) == pytest.approx((ols(everything).fvalue, ols(everything).f_pvalue))


def test_subset_129021_is_all_but_6_and_16():
    inputs = RANDOM.normal(size=(4320, 17))
    target = np.delete(inputs, [5, 15], axis=1).sum(axis=1) + RANDOM.normal(size=4320)
    best = Subsets.of(inputs, target, np.arange(17)).best("bic")
    assert (subset_number(best), (np.flatnonzero(~best) + 1).tolist()) == (129_021, [6, 16])


def test_a_duplicate_and_a_constant_are_never_worth_keeping():
    inputs = np.column_stack([INPUTS[:, 0], 2 * INPUTS[:, 0], np.full(120, 0.1)])
    subsets = Subsets.of(inputs, TARGET, np.arange(3))
    for kept in (subsets.best("aicc"), subsets.stepwise(), subsets.backward()):
        assert (kept[:2].sum(), kept[2]) == (1, False)
