import numpy as np
import pytest

import pricespec
from pricespec.data.suspects import screen
from tests.helpers import backtest, predict, scores, simulated, spec_of, values

RANDOM = np.random.default_rng(0)
HOURS = np.arange(40 * 24)
LOAD = 1000 + 200 * np.sin(HOURS / 3.82) + RANDOM.normal(0, 30, len(HOURS))
SOLAR = np.maximum(0, np.sin((HOURS % 24 - 6) * np.pi / 12)).round(9) * RANDOM.uniform(50, 100, len(HOURS))
WIND = RANDOM.uniform(0, 500, len(HOURS))


def spoilt(values, *runs):
    values = values.copy()
    for start, stop, value in runs:
        values[start:stop] = value
    return values


@pytest.mark.parametrize(
    ("values", "false"),
    [
        (spoilt(LOAD, (500, 501, 0)), [500]),
        (spoilt(LOAD, (240, 264, 0), (720, 744, 0)), [*range(240, 264), *range(720, 744)]),
        (spoilt(LOAD, (500, 506, 1010.5)), list(range(500, 506))),
        (spoilt(WIND, (480, 504, 0)), list(range(480, 504))),
        (spoilt(SOLAR, (480, 504, 0)), list(range(487, 498))),
        (spoilt(SOLAR, (490, 520, 40)), list(range(490, 520))),
    ],
    ids=["one zero load", "twice", "stuck", "no wind all day", "no sun, but the nights are right", "sun at night"],
)
def test_false_values_are_found(values, false):
    assert np.flatnonzero(screen(values, 24, is_price=False).false).tolist() == false


@pytest.mark.parametrize(
    ("values", "is_price"),
    [
        (SOLAR, False),
        (spoilt(WIND, (500, 503, 0)), False),
        (spoilt(WIND, (500, 530, WIND.max())), False),
        (spoilt(LOAD, (500, 505, 1010.5)), False),
        (np.where(HOURS < 700, 900.0, 1200), False),
        (np.where(HOURS < 700, 900.0, 0), False),
        ((HOURS // 24 % 17 == 16) * 1.0, False),
        (np.zeros(len(HOURS)), False),
        (spoilt(LOAD, (500, 600, -500)), True),
        (spoilt(LOAD, (500, 508, 0)), True),
    ],
    ids=["nights", "a calm", "a cap", "a short flat", "capacity", "closure", "flag", "none", "floor", "free hours"],
)
def test_honest_values_are_left_alone(values, is_price):
    assert not screen(values, 24, is_price).suspects


@pytest.mark.parametrize("seed", range(20))
def test_a_verdict_needs_no_later_value(seed):
    random = np.random.default_rng(seed)
    runs = [(at, at + random.integers(1, 40), random.choice([0, 70.0])) for at in random.integers(100, 900, 6)]
    values = spoilt([LOAD, SOLAR, WIND][seed % 3], *runs)
    whole = screen(values, 24, is_price=False)
    for count in [start + random.integers(1, 30) for start, _, _ in runs]:
        expected = whole.false[:count].copy()
        for run in whole.suspects:
            expected[run.start :] &= not run.start < count <= run.noticed
        np.testing.assert_array_equal(screen(values[:count], 24, is_price=False).false, expected)


@pytest.mark.parametrize("data", [{}, {"resample": "1d"}, {"resample": "30min"}])
def test_false_zeros_give_what_a_hole_would(data):
    table = simulated(60)
    zeros, holes = (table.assign(load=spoilt(table["load"].to_numpy(), (-30, -10, fault))) for fault in (0, np.nan))
    results = [backtest("MLR", each, data=data) for each in (zeros, holes)]
    np.testing.assert_array_equal(*map(values, results))
    assert scores(results[0]).loc["model", "estimated"] == 2
    assert any("`load` is" in line and "zero from 2024-02-28 to 2024-02-29" in line for line in results[0].warnings)


def test_a_trusted_column_is_believed():
    table = simulated(60)
    table.iloc[-24:, 2] = 0
    result = predict("MLR", table, "2024-02-29", {"trust": "wind"}, {"variables": ["load", "wind"]})
    np.testing.assert_allclose(values(result), 5 + 0.04 * table["load"][-24:], atol=0.3)


@pytest.mark.parametrize("data", [{}, {"resample": "1d"}, {"resample": "15min"}])
def test_unpublished_zero_prices_are_found_at_any_resolution_and_after_another_such_day(data):
    table = simulated(60)[["price"]]
    table.iloc[[*range(1200, 1248), *range(-24, 0)]] = 0
    assert str(predict("Naive", table, data=data).forecasts["timestamp"][0]) == "2024-02-29 00:00:00"


LEAKS = {
    "in other units": (lambda price: price * 7.46 + 3, {"known": ["x"]}, True),
    "its logarithm": (np.log, {"known": ["x"]}, True),
    "with a little noise": (lambda price: price + RANDOM.normal(0, 0.2, len(price)), {"known": ["x"]}, True),
    "an hour earlier": (lambda price: price.shift(1), {"known": ["x"]}, True),
    "its daily mean": (lambda price: price.groupby(price.index.date).transform("mean"), {"known": ["x"]}, True),
    "tomorrow's": (lambda price: price.shift(-24), {"observed": {"x": "14h"}}, True),
    "tomorrow's, a day late": (lambda price: price.shift(-24), {"observed": {"x": "1d"}}, False),
    "yesterday's": (lambda price: price.shift(24), {"known": ["x"]}, False),
    "an actual": (lambda price: price, {"observed": ["x"]}, False),
    "a good forecast": (lambda price: price + RANDOM.normal(0, 1.5, len(price)), {"known": ["x"]}, False),
}


@pytest.mark.parametrize("name", LEAKS)
def test_a_column_that_gives_the_answer_away_is_named(name):
    copy, roles, leaks = LEAKS[name]
    table = simulated(60)[["price"]].assign(x=lambda table: copy(table["price"]))
    warnings = pricespec.check(spec_of("MLR", None, roles), table)
    assert any("`x` is a copy or near copy of `price`" in warning for warning in warnings) == leaks


def lengths_when_noticed(values, day=24, is_price=False):
    return [run.noticed - run.start + 1 for run in screen(values, day, is_price).suspects]


@pytest.mark.parametrize(
    ("day", "is_price", "length"), [(24, False, 6), (96, False, 24), (4, False, 4), (1, False, 5), (24, True, 24)]
)
def test_the_shortest_flat_line_that_is_suspect(day, is_price, length):
    found = [
        lengths_when_noticed(spoilt(LOAD, (500, 500 + size, 1010)), day, is_price) for size in (length - 1, length)
    ]
    assert found == [[], [length]]


@pytest.mark.parametrize(("day", "first"), [(24, 72), (1, 12)])
def test_nothing_is_suspect_until_the_columns_ways_are_known(day, first):
    assert [lengths_when_noticed(spoilt(LOAD, (at, at + 1, 0)), day) for at in (first - 1, first)] == [[], [1]]


@pytest.mark.parametrize(("earlier", "expected"), [(3, [9]), (5, [15]), (7, [6, 21]), (24, [6, 6])])
def test_a_flat_line_must_last_three_times_the_longest_that_was_under_a_day(earlier, expected):
    assert lengths_when_noticed(spoilt(LOAD, (200, 200 + earlier, 990), (500, 530, 1010))) == expected


@pytest.mark.parametrize(("night", "length"), [(10, 21), (18, 27)])
def test_zeros_are_suspect_after_nearly_a_day_or_a_night_and_a_half(night, length):
    solar = np.where(night > HOURS % 24, 0, LOAD)
    assert lengths_when_noticed(spoilt(solar, (480, 528, 0))) == [length]


@pytest.mark.parametrize(("value", "is_suspect"), [(102, False), (104, True), (196, True), (198, False)])
def test_a_flat_line_within_three_percent_of_the_extremes_is_a_limit(value, is_suspect):
    swings = spoilt(100.0 + 100 * (HOURS % 2), (500, 510, value))
    assert screen(swings, 24, is_price=False).false.any() == is_suspect
