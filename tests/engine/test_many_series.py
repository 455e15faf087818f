import json
import pickle

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.engine.tasks import run_task
from tests.helpers import nodes, run, spec_of, write_project

MODELS = {"mlr": "MLR", "naive": "Naive"}


def evaluate(table, series, jobs=1, **sections):
    spec = spec_of(MODELS, data={"known": ["load"], "series": series}, backtest={"last": "3d"}, **sections)
    return pricespec.evaluate(spec, table, jobs=jobs, cache=False)


def test_each_series_gets_what_it_would_get_alone():
    table = nodes(3)
    together = evaluate(table, "node").forecasts
    for name, rows in table.groupby("node"):
        alone = evaluate(rows.drop(columns="node"), None).forecasts
        np.testing.assert_array_equal(together.loc[together["series"] == name, "forecast"], alone["forecast"])


def test_a_list_of_price_columns_is_the_same_as_a_key_column():
    table = nodes(3)
    wide = table.pivot(columns="node", values="price").assign(load=table["load"].groupby(level=0).first())
    pd.testing.assert_frame_equal(evaluate(wide, ["n0", "n1", "n2"]).scores, evaluate(table, "node").scores)


def test_a_joined_column_is_shared_by_every_series(tmp_path):
    table = nodes(3)
    table["load"].groupby(level=0).first().to_csv(tmp_path / "load.csv")
    text = "data: {path: prices.csv, series: node, join: load.csv, known: load}\nbacktest: {last: 3d}\n"
    spec = write_project(tmp_path, f"{text}models: {json.dumps(MODELS)}", table.drop(columns="load"))
    pd.testing.assert_frame_equal(pricespec.evaluate(spec, jobs=1).scores, evaluate(table, "node").scores)


def test_whole_series_on_workers_give_the_same():
    table = nodes(9)
    pd.testing.assert_frame_equal(evaluate(table, "node", jobs=2).forecasts, evaluate(table, "node").forecasts)


def test_the_summary_is_a_geometric_mean_that_ignores_the_price_level():
    table = nodes(3)
    result = evaluate(table, "node")
    ratios = result.scores.loc[result.scores["model"] == "mlr", "rMAE"]
    best = result.summary.iloc[0]
    assert (best["model"], best["wins"], best["series"]) == ("mlr", 3, 3)
    assert best["rMAE"] == pytest.approx(ratios.prod() ** (1 / 3))
    table.loc[table["node"] == "n1", "price"] *= 1000
    pd.testing.assert_frame_equal(evaluate(table, "node").summary, result.summary)


def test_bad_nodes_do_not_stop_the_rest(tmp_path):
    table = nodes(4).astype({"price": object}).reset_index()
    table.loc[(table["node"] == "n1").idxmax() + 5, "price"] = "12 euros or so"
    table = table[(table["node"] != "n2") | (table["timestamp"] < "2024-01-10")].set_index("timestamp")
    text = "data: {path: prices.csv, series: node}\nbacktest: {last: 3d}\nmodels: {naive: Naive}"
    done = run("eval", write_project(tmp_path, text, table), "--json", "--out", tmp_path / "run")
    document = json.loads(done.stdout)
    assert done.exit_code == 1
    assert {row["series"]: row["n"] for row in document["scores"]} == {"n0": 72, "n3": 72, "n1": 0, "n2": 0}
    assert "12 euros or so" in document["rejected"]["n1"]
    assert "no prices in the test period" in document["rejected"]["n2"]
    assert set(pricespec.load_run(tmp_path / "run").forecasts["series"]) == {"n0", "n3"}


def test_an_expectation_must_hold_for_every_series():
    table = nodes(2)
    table.loc[table["node"] == "n1", "price"] *= 1000
    result = evaluate(table, "node", expect=["MAE(mlr) < 10"])
    assert {each["series"]: each["holds"] for each in result.expectations} == {"n0": True, "n1": False}
    assert not result.ok


def test_a_task_carries_only_its_own_series(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        "pricespec.engine.workers.run_task", lambda task: sizes.append(len(pickle.dumps(task))) or run_task(task)
    )
    evaluate(nodes(5), "node")
    evaluate(nodes(20), "node")
    assert max(sizes) < 1.05 * min(sizes)


def test_the_pjm_hubs(real_data):
    path = real_data / "exports" / "pjm_da_hrl_lmps_12hubs_2025.csv"
    spec = {"data": {"path": str(path), "series": "pnode_name", "target": "total_lmp_da"}, "models": MODELS}
    result = pricespec.evaluate(spec, overrides=["data.timezone=America/New_York"], jobs=1)
    assert result.summary["series"].tolist() == [12, 12]
