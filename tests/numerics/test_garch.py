import numpy as np
import pytest
from arch import arch_model

from pricespec.numerics.garch import fit_garch


def simulate(size, ma, columns=1):
    random = np.random.default_rng(3)
    inputs = random.normal(size=(size, columns, 1))
    series, errors, variance = np.zeros((size, columns)), np.zeros((size, columns)), np.ones(columns)
    for t in range(2, size):
        variance = 0.1 + 0.15 * errors[t - 1] ** 2 + 0.75 * variance
        errors[t] = np.sqrt(variance) * random.normal(size=columns)
        series[t] = (
            0.2 + 0.5 * series[t - 1] + 0.2 * series[t - 2] + 0.8 * inputs[t, :, 0] + ma * errors[t - 1] + errors[t]
        )
    return series, inputs


def test_without_a_moving_average_it_agrees_with_arch():
    series, inputs = simulate(3000, ma=0)
    ours = fit_garch(series, inputs, 2, 0, 1, 1)
    theirs = arch_model(series[:, 0], inputs[:, 0], mean="ARX", lags=2).fit(disp="off")
    found = [ours.constant, *ours.ar, *ours.slopes, ours.omega, *ours.alpha, *ours.beta]
    np.testing.assert_allclose(found, theirs.params, atol=0.004)
    assert ours.log_likelihood == pytest.approx(theirs.loglikelihood, abs=1)

    mean, variance = ours.forecast(series, inputs, np.ones((5, 1, 1)))
    expected = theirs.forecast(horizon=5, x=np.ones((1, 5)))
    np.testing.assert_allclose(mean[:, 0], expected.mean.iloc[-1], atol=0.01)
    np.testing.assert_allclose(variance[:, 0], expected.variance.iloc[-1], rtol=0.02)


def test_it_recovers_a_simulated_arma_garch_from_pooled_series():
    fit = fit_garch(*simulate(1000, ma=0.4, columns=24), 2, 1, 1, 1)
    found = [fit.constant, *fit.ar, *fit.slopes, *fit.ma, fit.omega, *fit.alpha, *fit.beta]
    np.testing.assert_allclose(found, [0.2, 0.5, 0.2, 0.8, 0.4, 0.1, 0.15, 0.75], atol=0.025)
