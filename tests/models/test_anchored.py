import numpy as np
import pytest
from scipy.optimize import minimize

from pricespec.numerics.least_squares import least_absolute
from tests.helpers import backtest, mistakes, predict, scores, spec_of, table_of, values


def ratio(model, table, last, naive="Naive(lag=1)", **settings):
    result = backtest({"model": model, "naive": naive}, table, last, **settings)
    assert result.ok, result.warnings
    return scores(result).loc["model", "MAE"] / scores(result).loc["naive", "MAE"]


def test_the_slopes_are_those_of_a_general_optimiser():
    random = np.random.default_rng(0)
    inputs, penalties = random.normal(size=(300, 2)), np.array([30.0, 400.0])
    target = inputs @ [1.0, -2.0] + random.standard_t(2, 300)

    def loss(slopes):
        return np.abs(target - inputs @ slopes).sum() / np.abs(target).mean() + penalties @ slopes**2 / 2

    expected = minimize(loss, np.zeros(2), method="Nelder-Mead").x
    np.testing.assert_allclose(least_absolute(inputs, target, penalties), expected, atol=0.02)


@pytest.mark.parametrize(
    ("freq", "size", "last", "horizon"),
    [("30min", 1500, 300, 1), ("h", 1500, 600, 4), ("W-MON", 500, 150, 1), ("MS", 300, 150, 1)],
)
def test_auto_keeps_up_with_the_last_value_of_a_simulated_random_walk(freq, size, last, horizon):
    walk = 200 + np.cumsum(np.random.default_rng(1).standard_t(3, size))
    assert ratio("Auto", table_of(walk, freq, "1995-01-01"), last, horizon=horizon) < 1.02


def test_each_lead_learns_its_own_pull_to_the_mean():
    random, prices = np.random.default_rng(2), np.zeros(4000)
    for row in range(1, len(prices)):
        prices[row] = 0.7 * prices[row - 1] + random.normal()
    result = backtest("Anchored(refit=28d)", table_of(50 + prices[:3984]), "60d", horizon="6h")
    origins = np.arange(3984 - 60 * 24, 3984, 6)[:, None]
    ideal = np.abs(prices[origins + np.arange(6)] - prices[origins - 1] * 0.7 ** np.arange(1, 7)).mean(axis=0)
    np.testing.assert_allclose(result.steps["MAE"], ideal, rtol=0.05)


def test_auto_finds_a_yearly_cycle():
    months = 50 + 15 * np.sin(np.arange(144) * np.pi / 6) + np.random.default_rng(3).normal(0, 3, 144)
    assert ratio("Auto", table_of(months, "MS"), 48, "Naive(lag=12)", horizon=12) < 1.02


@pytest.mark.parametrize(("data", "lag"), [({"known": ["x"]}, 0), ({"known": [], "observed": {"x": "2h"}}, 3)])
def test_it_follows_the_freshest_move_of_another_series(data, lag):
    x = np.cumsum(np.random.default_rng(4).normal(size=1500))
    table = table_of(100 + x[: len(x) - lag], x=x[lag:] * 1000)
    assert ratio("Anchored(refit=7d)", table, "2d", data=data, horizon="1h") < 0.6


def test_a_price_that_has_long_stood_at_its_floor_stays_there():
    weeks = np.r_[100 + 30 * np.random.default_rng(5).normal(size=300), np.full(40, 20.0)]
    np.testing.assert_allclose(values(predict("Auto", table_of(weeks, "W-MON"), horizon=12)), 20, rtol=0.01)


def test_auto_needs_no_whole_year_of_months():
    assert np.isfinite(values(predict("Auto", table_of(np.arange(8.0), "MS"), horizon=12))).all()


def test_a_category_is_refused():
    (problem,) = mistakes(spec_of("Anchored(vars=weekday)"), table_of(np.arange(200)))
    assert "is a category" in problem.message
