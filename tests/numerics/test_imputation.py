import numpy as np
import pytest
from scipy.signal import lfilter

from pricespec.numerics.imputation import bridged, impute

HOURS = np.arange(200 * 24)


def test_a_missing_day_follows_the_hour_and_the_weekday_and_knows_its_error():
    truth = 100 + 20 * np.sin(HOURS * np.pi / 12) - 15 * (HOURS // 24 % 7 >= 5)
    values, holes = truth + np.random.default_rng(0).normal(0, 2, len(HOURS)), (HOURS // 24 % 10 == 9) & (HOURS > 2000)
    imputed = impute(np.where(holes, np.nan, values), 24, 168)
    errors = (imputed.values - values)[holes]
    assert errors.std() < 2 * 1.25
    assert imputed.spread[holes].mean() == pytest.approx(errors.std(), rel=0.15)
    np.testing.assert_array_equal(imputed.values[~holes], values[~holes])


def test_a_persistent_series_is_continued_nearly_as_well_as_by_its_true_model():
    values, holes = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=4000)), np.arange(4000) % 10 == 9
    assert (impute(np.where(holes, np.nan, values), 1, 7).values - values)[holes].std() < 1.15


def test_an_estimate_is_the_same_to_the_bit_whatever_follows():
    random = np.random.default_rng(0)
    values = np.where(random.random(len(HOURS)) < 0.2, np.nan, random.normal(size=len(HOURS)))
    for count in (30, 1001, 3333):
        np.testing.assert_array_equal(impute(values[:count], 24, 168).values, impute(values, 24, 168).values[:count])


def test_bridging_repeats_the_last_known_day():
    nan = np.nan
    np.testing.assert_array_equal(bridged(np.array([nan, 1, nan, 3, 4, nan, nan, nan]), 2), [nan, 1, 1, 3, 4, 3, 4, 3])
