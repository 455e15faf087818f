import numpy as np
import pytest
from pmdarima.arima import OCSBTest, ndiffs, nsdiffs
from scipy.signal import lfilter
from statsmodels.tsa.stattools import kpss as reference_kpss

from pricespec.numerics.unit_roots import has_seasonal_root, kpss, ocsb, plain_differences


def simulated(seed, season):
    """From stationary to twice integrated, with and without a seasonal root."""
    random = np.random.default_rng(seed)
    series = random.standard_t(4, random.integers(3 * season + 10, 20 * season))
    for root in random.choice([0, 0.5, 0.9, 1], 2):
        series = lfilter([1], [1, -root], series)
    return 50 + lfilter([1], [1, *np.zeros(season - 1), -random.choice([0, 0.8, 1])], series)


@pytest.mark.parametrize("season", [4, 7, 24])
def test_the_differences_are_pmdarimas(season):
    answers = set()
    for series in (simulated(seed, season) for seed in range(25)):
        assert ocsb(series, season) == pytest.approx(OCSBTest(season)._compute_test_statistic(series), rel=1e-6)
        plain, seasonal = plain_differences(series, 2), has_seasonal_root(series, season)
        assert (plain, seasonal) == (ndiffs(series, test="kpss", max_d=2), nsdiffs(series, season, max_D=1))
        answers |= {f"d={plain}", f"D={seasonal}"}
    assert len(answers) == 5


@pytest.mark.filterwarnings("ignore:The test statistic is outside", "ignore::FutureWarning")
def test_kpss_agrees_with_statsmodels():
    series = np.random.default_rng(0).normal(size=100).cumsum()
    assert kpss(series) == pytest.approx(reference_kpss(series, nlags=4)[0])


def test_series_without_noise():
    assert plain_differences(np.arange(100.0), 2) == 1
    assert not has_seasonal_root(np.r_[np.zeros(99), 1], 7)
