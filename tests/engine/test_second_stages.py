import numpy as np

from tests.helpers import backtest, simulated, table_of, values

SQUARES = table_of(np.arange(30) ** 2, "D")


def test_residuals_by_hand():
    # Yesterday's price plus yesterday's change misses the next square by exactly 2.
    result = backtest("Naive + Naive(residuals)", SQUARES)
    np.testing.assert_allclose(result.forecasts["actual"] - values(result), 2)


def test_second_stages_chain_through_the_whole_left_side():
    result = backtest("Naive + Naive(errors) + Naive(errors)", SQUARES)
    np.testing.assert_allclose(values(result), result.forecasts["actual"])


def test_residuals_are_those_of_the_weighted_left_side():
    result = backtest("0.5*Naive + 7 + Naive(residuals)", SQUARES, last="1d")
    assert values(result)[0] == 0.5 * 28**2 + 7 + (28**2 - 0.5 * 27**2 - 7)


def test_least_squares_residuals_hold_nothing_for_the_same_regression():
    result = backtest({"plain": "MLR", "model": "MLR + MLR(residuals)"}, simulated())
    np.testing.assert_allclose(values(result), values(result, "plain"), atol=1e-8)


def test_errors_correct_a_biased_vendor():
    table = simulated()
    table["vendor"] = table["price"] + 3 + 0.01 * table["wind"]
    result = backtest("Given(vendor) + MLR(errors, vars=wind, window=5d)", table, gap="6h")
    np.testing.assert_allclose(values(result), result.forecasts["actual"], atol=1e-8)
