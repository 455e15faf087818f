from itertools import product

import numpy as np
import pytest

from pricespec.scoring.battery import schedule
from pricespec.spec.schema import Battery
from tests.helpers import backtest, mistakes, scores, spec_of, table_of


@pytest.mark.parametrize(
    ("prices", "hours", "battery", "profit"),
    [
        ([10, 100], 1, {"efficiency": 0.81}, 71),
        ([10, 100], 0.25, {"efficiency": 1}, 22.5),
        ([10, 50, 20, 100], 1, {"efficiency": 1}, 90),
        ([10, 50, 20, 100], 1, {"efficiency": 1, "cycles": 2}, 120),
        ([100, 95, 100], 1, {"efficiency": 0.9}, 0),
    ],
)
def test_by_hand(prices, hours, battery, profit):
    prices = np.array(prices, float)
    assert schedule(prices, hours, Battery(power=1, capacity=1, **battery)) @ prices == pytest.approx(profit, abs=1e-5)


def test_it_never_charges_and_discharges_at_once():
    # Doing both in each hour would burn 0.72 of the two MWh bought. One after the other burns 0.36.
    sold = schedule(np.full(2, -100.0), 1, Battery(power=1, capacity=1, efficiency=0.64, cycles=5))
    np.testing.assert_allclose(sold, [-1, 0.64], atol=1e-6)


def test_it_matches_brute_force():
    plans = np.array([plan for plan in product([-1, 0, 1], repeat=7) if sum(plan) == 0 and plan.count(-1) <= 2])
    plans = plans[((-plans.cumsum(axis=1) >= 0) & (-plans.cumsum(axis=1) <= 2)).all(axis=1)]
    for prices in np.random.default_rng(0).normal(10, 30, (20, 7)):
        found = schedule(prices, 1, Battery(power=1, capacity=2, efficiency=1)) @ prices
        assert found == pytest.approx((plans @ prices).max(), abs=1e-5)


def test_days_are_scheduled_on_the_forecast_and_settled_at_the_actual_prices():
    table = table_of(np.full(71, 50), start="2024-03-30", tz="Europe/Berlin")
    hour = table.index.hour
    table["price"] += 40 * (hour == 18) + 10 * (hour == 19) - 20 * (hour == 4)
    table["late"] = 50 + 40 * (hour == 19) - 20 * (hour == 4)
    battery = {"battery": {"power": 1, "capacity": 1, "efficiency": 1}}
    result = backtest({"late": "Given(late)", "right": "Naive"}, table, last="2d", sections=battery)
    assert scores(result).loc[["late", "right"], ["profit", "capture"]].to_numpy() == pytest.approx(
        np.array([[60, 50], [120, 100]])
    )


def test_a_battery_needs_intraday_prices():
    (problem,) = mistakes(spec_of("Naive", battery={"power": 1, "capacity": 1}), table_of(np.arange(40), "D"))
    assert "needs intraday prices" in problem.message
