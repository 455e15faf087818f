"""The size and power of the tests that `select` prints, on simulated prices."""

import numpy as np
import pytest
from scipy.signal import lfilter

import pricespec
from pricespec.analysis.relevance import robust_p_values
from pricespec.models.variables.sample import Sample
from pricespec.numerics.subsets import Subsets
from tests.helpers import run, simulated, spec_of, write_project

TRIALS = 300


def sample_of(inputs, target, day, owners=None):
    owners = np.arange(inputs.shape[1]) if owners is None else np.array(owners)
    return Sample(inputs, target, np.arange(len(target)), (), owners, day, 0)


def rejections(days, day, persistence, slope=0.0, width=1):
    """How often the F-test and the robust test find the last variable, which is correlated with a real one."""
    random, found, last = np.random.default_rng(0), [], np.array([False, True])
    for _ in range(TRIALS):
        shocks = random.normal(size=(200 + days * day, 2 + width))
        series = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks, axis=0)[200:]
        error, real, tested = series[:, 0], series[:, 1], series[:, 2:] + series[:, 1:2]
        target = 40 + 3 * real + slope * tested[:, -1] + error
        sample = sample_of(np.column_stack([real, tested]), target, day, [0] + [1] * width)
        classical = Subsets.of(sample.inputs, target, sample.owners).f_test(np.ones(2, bool), last)[1]
        found.append([classical, robust_p_values(sample)[1]])
    assert np.isfinite(found).all()
    return np.mean(np.array(found) < 0.05, axis=0)


def test_both_tests_keep_their_size_on_independent_errors():
    assert rejections(60, 4, 0.0) == pytest.approx([0.05, 0.05], abs=0.03)


@pytest.mark.parametrize(
    ("days", "day", "persistence", "width"), [(14, 24, 0.9, 1), (56, 24, 0.97, 1), (365, 1, 0.8, 1), (365, 1, 0.8, 6)]
)
def test_only_the_robust_test_keeps_its_size_on_persistent_errors(days, day, persistence, width):
    classical, robust = rejections(days, day, persistence, width=width)
    assert classical > 0.25
    assert 0.01 < robust < 0.08


@pytest.mark.parametrize(("days", "day", "persistence", "width"), [(56, 24, 0.9, 1), (365, 1, 0.5, 3)])
def test_both_tests_find_a_real_effect(days, day, persistence, width):
    assert rejections(days, day, persistence, slope=0.5, width=width).min() > 0.8


@pytest.mark.parametrize(("days", "width", "is_tested"), [(13, 1, False), (14, 2, True), (16, 3, False), (17, 3, True)])
def test_too_few_days_for_a_variable_give_no_p_value(days, width, is_tested):
    noise = np.random.default_rng(0).normal(size=(24 * days, 1 + width))
    (p_value,) = robust_p_values(sample_of(noise[:, 1:], noise[:, 0], 24, [0] * width))
    assert np.isfinite(p_value) == is_tested


def test_a_copy_or_a_constant_adds_nothing():
    load, noise = np.random.default_rng(0).normal(size=(2, 100))
    inputs = np.column_stack([load, 3 * load + 1, np.full(100, 0.1)])
    assert robust_p_values(sample_of(inputs, load + noise, 1)) == [1, 1, 1]


def test_select_gives_the_robust_test_and_says_what_the_others_assume(tmp_path):
    table = simulated().assign(junk=np.random.default_rng(9).normal(size=1440))
    (found,) = pricespec.select(spec_of("MLR", table, backtest={"last": "3d"}, variables=["load", "junk"]), table)
    assert (found.votes["robust_p"] < 0.05).tolist() == [True, False]
    spec = write_project(tmp_path, "data: {path: prices.csv, known: [load]}\nvariables: [load]\nmodels: {a: MLR}")
    assert "assume independent errors" in " ".join(run("select", spec).stdout.split())
