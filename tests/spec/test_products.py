"""How blocks, events and scenarios are written, and what is said of mistakes."""

import numpy as np
import pytest

import pricespec
from pricespec import limits
from pricespec.spec.products import parse_block
from tests.helpers import mistakes, predict, simulated, spec_of, table_of


@pytest.mark.parametrize(
    ("text", "hours_a_week"),
    [
        ("all", 168),
        ("08:00-20:00 weekdays", 60),
        ("not 08:00-20:00 weekdays", 108),
        ("Weekends", 48),
        ("0:00 - 8:00, 20:00-00:00 Mon-Fri", 60),
        ("fri-mon 06:00-22:00", 64),
        ("17:00-24:00 tuesday thu", 14),
    ],
)
def test_a_block_holds_its_hours(text, hours_a_week):
    block, week = parse_block(text), np.arange(168)
    assert block.holds(week % 24 * 60, week // 24).sum() == hours_a_week
    assert parse_block(str(block)) == block


@pytest.mark.parametrize(
    ("sections", "said"),
    [
        ({"blocks": {"b": "8-20"}}, "as in `08:00-20:00`"),
        ({"blocks": {"b": "08:00-25:00"}}, "not within a day"),
        ({"blocks": {"b": "08:00-08:00"}}, "ends where it starts"),
        ({"blocks": {"b": "22:00-06:00"}}, "`00:00-06:00 22:00-24:00`"),
        ({"blocks": {"b": "08:00-20:00 weekdys"}}, "did you mean `weekdays`"),
        ({"blocks": {"b": "08:00-20:00 weekdays 10:00-14:00 sat"}}, "write all the hours first"),
        ({"blocks": {"b": "weekdays 08:00-20:00 sat"}}, "write all the hours first"),
        ({"blocks": {"b": "08:30-20:00"}}, "cuts through the data's 1h periods"),
        ({"blocks": {"b": "not all"}}, "holds no period"),
        ({"blocks": {"b": ""}}, "a comma ends a block"),
        ({"events": {"e": "price", "f": "price > 0"}, "expect": "Brier_e(model) < 1"}, "write it as `price < 0`"),
        ({"blocks": {"b": ["all"]}}, "one line of text"),
        ({"blocks": {"b": "all"}, "backtest": {"horizon": "12h"}}, "lengthen `horizon`"),
        ({"blocks": {"off-peak": "all"}}, "only letters, digits and _"),
        ({"events": {"e": "price = 0"}}, "write it as `price < 0`"),
        ({"events": {"e": "0 < price < 50"}}, "one number"),
        ({"events": {"e": "price > 1,000"}}, "one number"),
        ({"events": {"e": "load > 900"}}, "not `load`"),
        ({"scenarios": limits.SCENARIOS + 1}, "10000"),
        ({"metrics": ["energy"]}, "needs scenarios"),
        ({"events": {"dear": "price > 9"}, "expect": "Brier_daer(model) < 1"}, "did you mean `dear`"),
        ({"blocks": {"b": "all"}, "expect": "coverage_b(model) > 80"}, "needs quantiles"),
        ({"models": {"m": "Given(load, quantiles=wind)"}, "quantiles": [0.1, 0.9]}, "1 column for the spec's 2 levels"),
        ({"models": {"m": "Given(load, quantiles=price)"}, "quantiles": [0.1]}, "not known before delivery"),
    ],
)
def test_a_mistake_is_named_with_its_fix(sections, said):
    table = simulated(10)
    (problem,) = mistakes(spec_of("Naive", table) | sections, table)
    assert said in problem.message


def test_daily_prices_have_events_and_scenarios_but_no_blocks():
    table = table_of(np.random.default_rng(0).normal(50, 5, 60), "D")
    (problem,) = mistakes(spec_of("Naive", blocks={"base": "all"}), table)
    assert "intraday" in problem.message
    result = predict("Naive", table, sections={"events": {"low": "price < 20"}, "scenarios": 4}, horizon="5d")
    assert len(result.scenarios) == 20
    assert result.forecasts["p_low"].max() < 0.05


def test_too_large_a_table_of_scenarios_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SCENARIO_ROWS", 239)
    with pytest.raises(pricespec.PricespecError, match="240 rows"):
        _ = predict("Naive", simulated(10)[["price"]], sections={"scenarios": 10}).scenarios
