import numpy as np
import pytest

from pricespec.numerics.error_chain import estimate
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


@pytest.mark.parametrize(("age", "close"), [(0, 1 / 3), (1, 7 / 9), (2, 13 / 27)])
def test_the_chain_takes_a_further_step_for_each_origin_that_its_last_error_is_old(age, close):
    # C H C C H C: from C, 1/3 to C; from H, always to C. So each step turns a chance c of C into c/3 + 1 - c.
    errors = [0, 0.1, 0.01, 0.02, 0.14, -0.01]
    chains = estimate(np.array([[np.nan] * (2 - age) + errors + [np.nan] * age, [np.nan] * 2 + errors]), 0.04, 0.08)
    np.testing.assert_allclose(chains.next_state, [[0, close, 1 - close], [0, 1 / 3, 2 / 3]])
    np.testing.assert_allclose(chains.expected_error, [(1 - close) * 0.12, 0.08])


def test_weights_age_along_the_horizon():
    # Members that are close on alternate days take turns, however many days ahead.
    even = np.arange(43) % 2 == 0
    table = table_of([100] * 40 + [np.nan] * 3, "D", a=np.where(even, 100, 150), b=np.where(even, 150, 100))
    result = predict("HMMCombine[Given(a), Given(b)](validation=12)", table, horizon=3)
    np.testing.assert_allclose(result.details("model").iloc[0]["weights"], [[1, 0, 1], [0, 1, 0]])


@pytest.mark.parametrize(
    ("error", "state", "size"),
    [(-0.09, 0, -0.09), (-0.08, 0, -0.06), (-0.04, 1, 0), (0.039, 1, 0), (0.04, 2, 0.06), (0.08, 2, 0.08)],
)
def test_an_error_on_a_threshold_belongs_to_the_bin_above(error, state, size):
    chains = estimate(np.full(4, error), 0.04, 0.08)
    assert chains.next_state.tolist() == np.eye(3)[state].tolist()
    assert chains.expected_error == pytest.approx(size)


@pytest.mark.parametrize(("member", "expected"), [(300, 300 / 1.5), (12, 12 / 0.5), (4, 4 + 0.5 * 20)])
def test_the_correction_is_capped_at_a_half_and_is_additive_below_the_floor(member, expected):
    assert values(combine([member] * 5, [member] * 5))[0] == pytest.approx(expected)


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
