import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.statespace.sarimax import SARIMAX

from pricespec.numerics import sarima

TRUTH = np.array([0.6, 0.3, 0.5, -0.2])


def simulate(size, season=6):
    ar = np.convolve([1, -0.6], np.r_[1, np.zeros(season - 1), -0.5])
    ma = np.convolve([1, 0.3], np.r_[1, np.zeros(season - 1), -0.2])
    return arma_generate_sample(ar, ma, size, distrvs=np.random.default_rng(1).standard_normal, burnin=200)


def test_estimates_agree_with_exact_maximum_likelihood():
    series = simulate(3000)
    model, squares = sarima.estimate(series, sarima.white_noise((1, 1, 1, 1), 6), burn_in=7)
    exact = SARIMAX(series, order=(1, 0, 1), seasonal_order=(1, 0, 1, 6)).fit(disp=False).params
    np.testing.assert_allclose([*model.coefficients, squares / 2993], exact, atol=0.015)


def test_differenced_forecasts_agree_with_the_kalman_filter():
    series = 50 + simulate(601).cumsum()
    model, lags = sarima.Sarma((1, 1, 1, 1), 6, TRUTH), (6, 1)
    ours = sarima.integrate(model.forecast(sarima.difference(series, lags), 15), series, lags)
    theirs = SARIMAX(series, order=(1, 1, 1), seasonal_order=(1, 1, 1, 6)).filter([*TRUTH, 1]).forecast(15)
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_the_search_finds_the_true_dynamics():
    found = sarima.search(simulate(6000), 6, (0, 0, 0, 0), (5, 5, 2, 2), burn_in=11)
    impulse = np.eye(1, 30)[0]
    np.testing.assert_allclose(found.colour(impulse), sarima.Sarma((1, 1, 1, 1), 6, TRUTH).colour(impulse), atol=0.05)


def test_an_explosive_series_still_gives_a_stationary_model():
    model, _ = sarima.estimate(1.05 ** np.arange(100), sarima.white_noise((1, 0, 0, 0), 1), burn_in=1)
    assert 0.9 < model.coefficients[0] < 1


@given(st.lists(st.integers(-150, 150).map(lambda number: number / 100), min_size=1, max_size=5))
def test_the_root_check_agrees_with_finding_the_roots(terms):
    smallest = np.abs(np.roots([*terms[::-1], 1])).min(initial=np.inf)
    assume(smallest != pytest.approx(1.001, abs=1e-4))
    assert sarima.has_roots_outside_circle([1, *terms]) == (smallest > 1.001)
