import numpy as np
import pytest

from tests.helpers import backtest, predict, scores, simulated, table_of, values


def combine(a, b, prices=100.0, arguments=""):
    """The last value of each member is its forecast for the day after the prices."""
    table = table_of([prices] * len(a) + [np.nan], "D", a=[prices, *a], b=[prices, *b])
    return predict(f"HMMCombine[Given(a), Given(b)](validation={len(a) - 1}{arguments})", table)


def test_an_example_worked_by_hand():
    # a: errors 0, .10, .01, .02, .14, -.01 give states C H C C H C. From C: 1/3 to C, 2/3 to H. Four are C.
    #    Both H errors are in the open top bin, with mean .12, so g = 2/3 * .12 = .08.
    # b: errors -.05, .03, -.10, -.06, 0, -.07 give states U C U U C U. From U: 1/3 to U, 2/3 to C. Two are C.
    #    U emits the open bottom bin (-.10) once and the next (-.06) three times, so g = 1/3 * -.07.
    # The weights are 1/3 * 4 and 2/3 * 2: equal.
    a, b = [100, 110, 101, 102, 114, 99, 120], [95, 103, 90, 94, 100, 93, 100]
    result = combine(a, b)
    details = result.details("model").iloc[0]
    np.testing.assert_allclose(details["weights"][:, 0], [0.5, 0.5])
    np.testing.assert_allclose(details["transitions"][0, 0, 1:], [[0, 1 / 3, 2 / 3], [0, 1, 0]])
    np.testing.assert_allclose(details["emissions"][1, 0, 0], [0.25, 0.75, 0, 0, 0])
    assert values(result)[0] == pytest.approx(110 / (1 + (0.08 - 0.07 / 3) / 2))
    assert values(combine(a, b, arguments=", calibrate=false"))[0] == pytest.approx(110)


def test_unequal_weights_by_hand():
    # a is always close: 1 * 4. b goes C C H C, so from C it stays close half the time: 1/2 * 3.
    result = combine([100, 100, 100, 100, 50], [100, 100, 150, 100, 61], arguments=", calibrate=false")
    assert values(result)[0] == pytest.approx((4 * 50 + 1.5 * 61) / 5.5)


@pytest.mark.parametrize("price", [100.0, -100.0])
def test_members_that_are_never_close_share_equally_and_their_bias_is_removed(price):
    assert values(combine([price + 20] * 5, [price + 40] * 5, price))[0] == pytest.approx(price)


def test_zero_prices_give_a_finite_correction_towards_zero():
    assert 0 <= values(combine([0.3] * 5, [0.5] * 5, prices=0.0))[0] < 0.4


@pytest.mark.parametrize("fit", ["count", "em"])
def test_it_finds_the_member_that_is_good_at_each_time_of_day(fit):
    table = simulated(45, per_day=4)
    noise, night = np.random.default_rng(1).normal(size=(2, len(table))), table.index.hour < 12
    table["a"] = table["price"] + noise[0] * np.where(night, 0.3, 12)
    table["b"] = table["price"] + noise[1] * np.where(night, 12, 0.3)
    models = {"model": f"HMMCombine[Given(a), Given(b)](fit={fit})", "mean": "Mean[Given(a), Given(b)]"}
    mae = scores(backtest(models, table, last="10d"))["MAE"]
    assert mae["model"] < 0.25 * mae["mean"]
