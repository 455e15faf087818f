"""Alerts know a warning by a phrase in it, so each cause is tried on a real forecast."""

import numpy as np
import pytest

from pricespec.report.alerts import alerts
from tests.helpers import predict, simulated


def with_inputs(count, missing):
    table = simulated(30)[["price"]]
    for number in range(count):
        table[f"x{number}"] = np.random.default_rng(number + 1).normal(size=len(table))
    table.iloc[missing, 1:] = np.nan
    return table


def kinds(model, table):
    return [alert.kind for alert in alerts(predict(model, table, "2024-01-30"))]


@pytest.mark.parametrize("count", [1, 9])
@pytest.mark.parametrize(("missing", "kind"), [(slice(300, 340), "Gaps"), (slice(None), "Left out")])
def test_flawed_columns_raise_an_alert_singly_or_summed_up(count, missing, kind):
    assert kinds("MLR", with_inputs(count, missing)) == [kind]


def test_a_leak_raises_an_alert():
    assert kinds("MLR", simulated(30).assign(copy=lambda table: 2 * table["price"])) == ["Suspect"]


def test_a_fallback_raises_an_alert():
    assert kinds("Fallback[MLR(window=2), Naive]", simulated(30)) == ["Fallback"]
