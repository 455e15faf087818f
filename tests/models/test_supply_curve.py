"""On a simulated region whose supply curve, drivers and fuel are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from pricespec.api.preparation import prepare
from pricespec.models.supply.baseline import Baseline
from pricespec.models.supply.indices import Indices
from pricespec.models.supply.inputs import tree_inputs
from pricespec.models.view import View
from pricespec.models.whole_day.days import Days
from pricespec.numerics.kernel_curve import Bins, KernelCurve
from pricespec.spec.loader import load_spec
from tests.helpers import backtest, predict, scores, spec_of, table_of

DAYS, TOMORROW = 250, "2024-09-06"
SHARES = {"A": 1.0, "B": 0.5, "C": 0.25, "D": 0.0}


def wander(random, size, persistence):
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], random.normal(size=size))


def merit_order(net_load):
    return 1.2 + np.tanh((net_load - 1400) / 500) + np.maximum(net_load - 1900, 0) / 600


def region():
    random, size = np.random.default_rng(0), DAYS * 24
    columns, net_load = {}, 0
    for zone, share in SHARES.items():
        load = 1100 + 150 * np.sin(np.arange(size) * np.pi / 12) + 120 * wander(random, size, 0.95)
        wind = 300 * np.exp(0.5 * wander(random, size, 0.97))
        columns |= {f"{zone}_load": load, f"{zone}_wind": wind}
        net_load = net_load + share * (load - wind)
    gas = np.repeat(40 * np.exp(0.4 * wander(random, DAYS + 2, 0.97)), 24)
    price = gas[:size] * merit_order(net_load)  # it follows the close of two days before
    columns |= {"gas": gas[48:], "B_price": 1.05 * price + random.normal(0, 3, size)}
    return table_of(price + random.normal(0, 1, size), **columns)


TABLE = region()


def roles(table, observed=("gas", "B_price")):
    known = [name for name in table if name not in ("price", *observed)]
    return {"known": known, "observed": dict(zip(observed, ["1d", "0h"], strict=True))}


def mae(model, table, **names):
    return scores(backtest(model, table, "7d", roles(table, **names), refit="28d")).loc["model", "MAE"]


def test_its_details_give_the_true_drivers_fuel_and_curve():
    details = predict("SupplyCurve(trees=0)", TABLE, TOMORROW, roles(TABLE)).details("model").iloc[0]
    by_zone = {
        zone: details.get(f"share of {zone}_load", 0) - details.get(f"share of {zone}_wind", 0) for zone in SHARES
    }
    assert by_zone == pytest.approx({zone: share / 1.75 for zone, share in SHARES.items()}, abs=0.05)
    assert (details["neighbours"], details["elasticity to gas"]) == ("B_price", pytest.approx(0.7, abs=0.1))
    lately = sum(share * (TABLE[f"{zone}_load"] - TABLE[f"{zone}_wind"]) for zone, share in SHARES.items())[-28 * 24 :]
    truth = TABLE.loc["2024-09-04", "gas"].iloc[0] * merit_order(np.linspace(lately.min(), lately.max(), 11))
    np.testing.assert_allclose(details["price"][3:-3], truth[3:-3], rtol=0.2)


def test_the_trees_improve_on_the_curve_which_improves_on_the_naive():
    assert mae("SupplyCurve(trees=60)", TABLE) < mae("SupplyCurve(trees=0)", TABLE) < 0.5 * mae("Naive", TABLE)


@pytest.mark.parametrize("model", ["SupplyCurve(trees=0)", "GP"])
def test_noise_and_copies_change_nothing_and_names_little(model):
    random, plain = np.random.default_rng(1), mae(model, TABLE)
    noise = {f"noise{number}": wander(random, len(TABLE), 0.97 * (number % 2)) for number in range(30)}
    cluttered = pd.concat([TABLE, pd.DataFrame(noise, TABLE.index), 2 * TABLE.iloc[:, 1:9].add_suffix("_copy")], axis=1)
    assert mae(model, cluttered) == pytest.approx(plain, rel=0.015)
    renamed = TABLE.set_axis(["price", *(f"x{number}" for number in range(1, 11))], axis=1)
    assert mae(model, renamed, observed=("x9", "x10")) < 1.1 * plain


def test_a_misleading_name_is_not_believed():
    table = TABLE.assign(A_wind=2000 - TABLE["A_wind"])
    details = predict("SupplyCurve(trees=0)", table, TOMORROW, roles(table)).details("model").iloc[0]
    assert details["share of A_wind"] > 0.2


@pytest.mark.parametrize("lead", [0, 1])
def test_a_training_row_holds_only_what_its_own_origin_knew(lead):
    spec = spec_of("SupplyCurve", None, roles(TABLE), {"horizon": f"{lead + 1}d"})
    study = prepare(load_spec(spec), TABLE)
    market, model = study.markets[0], study.graph.entries[0].node.model
    view = View.cut(market, study.graph.frame, market.stop - 48, model.columns())
    days, row = Days.of(view, model.vars, lead, model.window), np.array([100 + lead])
    indices, later = Indices.of(days), np.arange(days.series.shape[1])[:, None]
    spoilt = replace(
        days, prices=days.prices + 50 * (later[: days.today] >= 100), series=days.series * (1 + (later > row))
    )
    inputs = [tree_inputs(Baseline.of(history, indices), row) for history in (days, spoilt)]
    np.testing.assert_allclose(*inputs, atol=1e-5)


def test_a_binned_curve_is_the_kernel_average_worked_out_in_full():
    random = np.random.default_rng(0)
    index, values = random.uniform(0, 10, (30, 24)), random.normal(size=(30, 24))
    values += 3 * np.sin(index)
    bins = Bins.of(index)
    curve = KernelCurve.of(index, bins, age=2, half_life=5, width=0.3)
    distances = (index[-1, :, None, None] - index[:-2]) / (0.3 * bins.spread)
    weights = (np.exp(-0.5 * distances**2) + 2e-3 / (1 + distances**4)) * 0.5 ** (np.arange(28)[::-1, None] / 5)
    expected = (weights * values[:-2]).sum(axis=(1, 2)) / weights.sum(axis=(1, 2))
    np.testing.assert_allclose(curve.at(curve.table(values), index)[-1], expected, atol=0.05)
