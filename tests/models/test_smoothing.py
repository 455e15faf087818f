"""The smoothers beside the textbook's recursions, over more than two seasons ahead."""

from operator import add, mul, sub, truediv

import numpy as np
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from tests.helpers import backtest, predict, table_of, values

DAYS, AHEAD = np.arange(700), 16
PRICES = 50 + 0.05 * DAYS + 10 * np.sin(2 * np.pi * DAYS / 7) + np.random.default_rng(0).normal(size=700)


def textbook(alpha, beta=0.0, gamma=0.0, phi=1.0, join=add, remove=sub):
    """The starting states are forgotten long before the end."""
    level, slope, season = PRICES[0], 0.0, np.full(7, float(join is mul))
    for day, price in zip(DAYS % 7, PRICES, strict=True):
        expected = level + phi * slope
        latest = alpha * remove(price, season[day]) + (1 - alpha) * expected
        season[day] = gamma * remove(price, expected) + (1 - gamma) * season[day]
        level, slope = latest, beta * (latest - level) + (1 - beta) * phi * slope
    steps = np.arange(1, AHEAD + 1)
    return join(level + slope * np.cumsum(phi**steps), season[(DAYS[-1] + steps) % 7])


def forecast(model):
    return predict(model, table_of(PRICES, "D"), horizon=AHEAD, window="all")


@pytest.mark.parametrize(
    ("model", "weights"),
    [
        ("SES(0.3)", {}),
        ("Holt(alpha=0.3, beta=0.1, phi=0.9)", {"beta": 0.1, "phi": 0.9}),
        ("HoltWinters(alpha=0.3, gamma=0.5)", {"gamma": 0.5}),
        ("HoltWinters(alpha=0.3, beta=0.1, gamma=0.5, trend=linear)", {"beta": 0.1, "gamma": 0.5}),
        ("HoltWinters(alpha=0.3, gamma=0.5, seasonal=multiplicative)", {"gamma": 0.5, "join": mul, "remove": truediv}),
    ],
)
def test_every_step_follows_the_recursion(model, weights):
    np.testing.assert_allclose(values(forecast(model)), textbook(0.3, **weights), atol=1e-3)


def test_a_damped_trend_with_a_season():
    result = forecast("HoltWinters(alpha=0.3, beta=0.1, gamma=0.5, trend=damped)")
    np.testing.assert_allclose(
        values(result), textbook(0.3, 0.1, 0.5, result.details("model")["phi"].iloc[0]), atol=1e-3
    )


def test_the_library_under_ets_uses_the_latest_index_at_every_step():
    model = ETSModel(PRICES, seasonal="add", seasonal_periods=7, initialization_method="heuristic")
    np.testing.assert_allclose(model.smooth([0.3, 0.5]).forecast(AHEAD), textbook(0.3, gamma=0.5), atol=1e-3)


def test_a_given_weight_holds_between_refits_after_a_flat_window():
    table = table_of(np.r_[np.full(60, 50.0), PRICES[:30]], "D")
    once = backtest("SES(0.3, refit=never)", table, last="35d")
    np.testing.assert_allclose(values(once), values(backtest("SES(0.3)", table, last="35d")))
