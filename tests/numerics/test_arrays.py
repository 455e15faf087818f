import numpy as np
import pandas as pd
import pytest
from scipy.stats import median_abs_deviation
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from pricespec.numerics.arrays import decayed_mean
from pricespec.numerics.scaling import Scaler, standardise

TABLE = np.random.default_rng(0).standard_t(3, (700, 3)) * [1, 50, 0.01] + [0, 100, -3]


@pytest.mark.parametrize("half_life", [0.5, 7, 500])
def test_the_decayed_mean_agrees_with_pandas(half_life):
    expected = pd.DataFrame(TABLE).ewm(halflife=half_life).mean()
    np.testing.assert_allclose(decayed_mean(TABLE, half_life), expected, atol=1e-9)


def test_the_scalers_agree_with_scikit_learn():
    np.testing.assert_allclose(standardise(TABLE), StandardScaler().fit_transform(TABLE), atol=1e-9)
    np.testing.assert_allclose(Scaler.unit_range(TABLE).forward(TABLE), MinMaxScaler().fit_transform(TABLE), atol=1e-9)


@pytest.mark.parametrize("rows", [699, 700])
def test_the_robust_scaler_agrees_with_scipy(rows):
    scaler = Scaler.robust(TABLE[:rows])
    np.testing.assert_allclose(scaler.centre, np.median(TABLE[:rows], axis=0))
    np.testing.assert_allclose(scaler.scale, median_abs_deviation(TABLE[:rows], scale="normal"), rtol=1e-5)
