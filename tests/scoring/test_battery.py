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


@pytest.mark.parametrize(
    ("battery", "trades"),
    [
        # Storing 0.9 of what is bought, 1 / 0.9 fills it, and 0.9 comes out.
        ({"power": 5, "capacity": 1}, [-1 / 0.9, 0.9]),
        ({"power": 5, "capacity": 1, "cycles": 3}, [-1 / 0.9, 0.9]),
        ({"power": 5, "capacity": 1, "cycles": 0.5}, [-0.5 / 0.9, 0.45]),
        ({"power": 2, "capacity": 9}, [-2, 1.62]),
    ],
)
def test_the_loss_is_split_evenly_between_charging_and_discharging(battery, trades):
    found = schedule(np.array([10.0, 100]), 1, Battery(efficiency=0.81, **battery))
    np.testing.assert_allclose(found, trades, atol=1e-6)


@pytest.mark.parametrize("day", ["2024-03-30", "2024-03-31", "2024-10-27"])
@pytest.mark.parametrize(("freq", "step"), [("h", "1h"), ("h", "1d"), ("30min", "30min")])
def test_a_day_is_traded_from_its_first_period_to_its_last(day, freq, step):
    start = str(np.datetime64(day) - 2)
    table = table_of(np.full(240, 50), freq, start, "Europe/Berlin")
    table["price"] += 50 * (table.index.hour == 23) - 40 * (table.index.hour == 0)
    sections = {"battery": {"power": 1, "capacity": 0.9, "efficiency": 0.81}}
    settings = {"start": day, "end": day, "horizon": "1d", "step": step}
    result = backtest("Given(vendor)", table.assign(vendor=table["price"]), None, sections=sections, **settings)
    assert result.scores["profit"][0] == pytest.approx(0.81 * 100 - 10, abs=1e-4)


def test_a_day_that_lacks_a_price_is_not_traded():
    table = table_of(np.where(np.arange(120) == 100, np.nan, np.arange(120) % 24))
    result = backtest("Naive", table, "1d", sections={"battery": {"power": 1, "capacity": 1}})
    assert "profit is undefined: no whole day was scored" in result.warnings


def test_a_battery_needs_intraday_prices():
    (problem,) = mistakes(spec_of("Naive", battery={"power": 1, "capacity": 1}), table_of(np.arange(40), "D"))
    assert "needs intraday prices" in problem.message
