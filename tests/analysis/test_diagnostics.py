"""The size and power of `inspect`'s tests, on simulated series."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import chi2, jarque_bera

import pricespec
from pricespec.analysis.diagnostics import residual_tests, stationarity
from tests.helpers import spec_of, table_of


def series(size, persistence=0.0, runs=300):
    return lfilter([1], [1, -persistence], np.random.default_rng(0).normal(size=(runs, size + 50)))[:, 50:]


def rejections(name, rows, fitted=0):
    return np.mean([residual_tests(row, 1, fitted)[name] < 0.05 for row in rows])


@pytest.mark.parametrize("size", [20, 200])
@pytest.mark.parametrize("name", ["ljung_box_p", "jarque_bera_p"])
def test_white_noise_passes(name, size):
    assert 0.005 < rejections(name, series(size)) < 0.09


def test_ljung_box_keeps_its_size_on_the_residuals_of_a_fit():
    lagged = np.lib.stride_tricks.sliding_window_view(series(200, 0.5), 6, axis=1)
    residuals = [rows[:, 5] - rows[:, :5] @ np.linalg.lstsq(rows[:, :5], rows[:, 5])[0] for rows in lagged]
    assert rejections("ljung_box_p", residuals) < 0.02 < rejections("ljung_box_p", residuals, fitted=5) < 0.09


def test_jarque_bera_keeps_its_size_under_persistence():
    rows = series(500, 0.9)
    assert rejections("jarque_bera_p", rows) < 0.08 < 0.3 < np.mean(jarque_bera(rows, axis=1).pvalue < 0.05)


def test_power():
    assert rejections("ljung_box_p", series(200, 0.4, runs=50)) > 0.9
    assert rejections("jarque_bera_p", np.exp(0.5 * series(200, 0.5, runs=50))) > 0.9
    assert np.mean([stationarity(row)["levels"] < 0.05 for row in series(200, 0.5, runs=20)]) > 0.9


@pytest.mark.parametrize(("size", "persistence"), [(20, 0), (30, 0.5), (100, 0.5)])
def test_a_random_walk_is_seldom_called_stationary(size, persistence):
    walks = series(size, persistence).cumsum(axis=1)
    assert 0.02 < np.mean([stationarity(walk)["levels"] < 0.05 for walk in walks]) < 0.1


def test_short_series_are_not_tested():
    (noise,) = series(35, runs=1)
    assert np.isnan([stationarity(noise[:19])["levels"], residual_tests(noise[:19], 1)["jarque_bera_p"]]).all()
    assert [np.isnan(residual_tests(noise, 1, fitted)["ljung_box_p"]) for fitted in (4, 5)] == [False, True]


@pytest.mark.parametrize(
    ("model", "fitted"),
    [
        ("ARIMA(order=2,0,1, seasonal=1,0,0)", 4),
        ("SES", 1),
        ("SES(0.5)", 0),
        ("Holt(phi=0.9)", 2),
        ("HoltWinters", 2),
        ("ETS(season=1)", 1),
        ("GARCH(order=2,0,1,1)", 2),
        ("Naive", 0),
    ],
)
def test_ljung_box_gives_up_a_degree_of_freedom_for_each_fitted_parameter(model, fitted):
    table = table_of(series(200, 0.5, runs=1)[0], "D")
    (found,) = pricespec.inspect(spec_of(model, backtest={"window": "all"}), table, models=["model"])["residuals"]
    assert found["ljung_box_p"] == pytest.approx(chi2.sf(found["ljung_box"], found["lags"] - fitted), rel=1e-6, abs=0)


def test_errors_of_overlapping_forecasts_count_each_period_once():
    spec = spec_of("Best[Naive, MovingAverage(3)](validation=6)", backtest={"last": 30, "horizon": 3, "step": 1})
    (found,) = pricespec.inspect(spec, table_of(series(90, runs=1)[0], "D"), models=["model"])["residuals"]
    assert (found["kind"], found["n"]) == ("out-of-sample", 30)
