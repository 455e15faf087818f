"""Every key of a spec either enters the cache key or is declared irrelevant to it."""

import copy
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from pricespec.api.preparation import prepare
from pricespec.engine.fingerprints import cache_keys
from pricespec.graph.identity import key_of
from pricespec.spec.loader import load_spec
from pricespec.spec.reading import Description
from pricespec.spec.schema import Backtest, Data, Join, Settings
from tests.helpers import simulated

CHANGES = {
    "variables": ["load"],
    "models": {"m": "MLR(per=slot)"},
    "quantiles": [0.2, 0.8],
    "seed": 1,
    "backtest.horizon": "6h",
    "backtest.step": "12h",
    "backtest.gap": "1d",
    "backtest.refit": "7d",
    "backtest.window": "9d",
    "data.timezone": "Europe/Helsinki",
    "data.resample": "30min",
    "data.target": "south",
    "data.holidays": "ES",
    "data.cutoff": "20h",
    "data.known": {"load": "12h", "wind": "all"},
    "data.observed": {"gas": "2h"},
    "data.derived": {"net": "load + wind"},
    "data.missing": "fail",
    "data.trust": ["load"],
}
READING = tuple(Description.model_fields)
THROUGH_THE_VALUES = "it decides which values are read, and when they are; the key holds those"
IRRELEVANT = {
    **dict.fromkeys(["metrics", "battery", "expect"], "it acts on finished forecasts"),
    **dict.fromkeys(["blocks", "events", "scenarios"], "it adds nodes, with keys of their own, beside a model's"),
    **dict.fromkeys(["backtest.start", "backtest.end", "backtest.last"], "it chooses origins, each of which has a key"),
    **dict.fromkeys(["data", "backtest"], "a section, whose keys are listed"),
    "data.source": "it only says where `fetch` gets the file",
    "include": "it only brings in `models` and `variables`",
    **{f"data.join.{name}": THROUGH_THE_VALUES for name in (*READING, "timezone", "columns", "issued")},
    **{f"data.{name}": THROUGH_THE_VALUES for name in (*READING, "dataset", "clock", "join", "week_starts", "series")},
}


def test_every_key_of_a_spec_is_accounted_for():
    sections = {"": Settings, "data.": Data, "data.join.": Join, "backtest.": Backtest}
    keys = {prefix + name for prefix, section in sections.items() for name in section.model_fields}
    assert keys == CHANGES.keys() | IRRELEVANT.keys()


@pytest.fixture(scope="module")
def key_after(tmp_path_factory):
    table = simulated(30, tz="Europe/Berlin").assign(south=lambda table: table["price"] + 1)
    table["gas"] = np.random.default_rng(0).normal(30, 3, len(table))
    table.loc["2024-01-20", "load"] = 0.0
    runs = [
        (table[["wind"]] + hours).assign(run=table.index.floor("D") - pd.Timedelta(hours=hours)) for hours in (18, 30)
    ]
    pd.concat(runs).to_csv(path := tmp_path_factory.mktemp("runs") / "wind.csv")
    data = {"timezone": "Europe/Berlin", "known": ["load", "wind"], "observed": {"gas": "1h"}, "cutoff": "14h"}
    base = {
        "data": data | {"join": {"path": str(path), "issued": "run"}, "derived": {"net": "load - wind"}},
        "backtest": {"step": "1d"},
        "variables": ["load", "wind", "lag(gas, 3d)", "net"],
        "models": {"m": "MLR"},
        "quantiles": [0.1, 0.9],
    }

    def key(**changes):
        spec = copy.deepcopy(base)
        for dotted, value in changes.items():
            *section, name = dotted.split(".")
            (spec[section[0]] if section else spec)[name] = value
        study = prepare(load_spec(spec), table.drop(columns="wind"))
        market = study.markets[0]
        (found,) = cache_keys(
            market, study.graph.entries[0].node, [market.grid.position(pd.Timestamp("2024-01-28"))]
        ).values()
        return found

    return key


@pytest.mark.parametrize("key", CHANGES)
def test_a_change_that_a_model_can_notice_changes_the_key(key_after, key):
    assert key_after(**{key: CHANGES[key]}) != key_after()


def test_spelling_order_and_unread_columns_do_not(key_after):
    changes = {"models": {"other": "MLR(per=pooled)"}, "data.known": {"south": "1d", "wind": "all", "load": "all"}}
    assert key_after(**changes, metrics=["RMSE"], **{"backtest.horizon": "24h"}) == key_after()


def test_a_new_field_counts_unless_it_says_otherwise():
    @dataclass
    class Setting:
        new: object
        label: str = field(compare=False)

    assert key_of(Setting(1, "a")) == key_of(Setting(1.0, "b")) != key_of(Setting(2, "a"))
    assert len({key_of(Setting(value, "")) for value in (1, "1", True, (1,), 0.1 + 0.2, 0.3)}) == 6
