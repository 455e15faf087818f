"""pricespec as a guest in someone else's program or notebook."""

import inspect
import logging
import subprocess
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

import pricespec
from pricespec.api.preparation import prepare
from pricespec.engine.library_warnings import captured_warnings
from pricespec.spec.loader import load_spec
from pricespec.spec.revisions import load_spec_at
from tests.helpers import backtest, git, mistakes, predict, run, simulated, spec_of, values, write_project

HOST = """
import gc, logging, sys, warnings
import joblib, numpy, pandas, threadpoolctl
import pricespec

def state():
    blas = threadpoolctl.threadpool_info()[0]["num_threads"]
    draws = numpy.random.get_state()[1].tolist()
    return gc.get_threshold(), list(logging.root.handlers), warnings.showwarning, numpy.geterr(), blas, draws

def own_work():
    return joblib.Parallel(n_jobs=2)(joblib.delayed(abs)(-n) for n in range(3))

assert own_work() == [0, 1, 2]
before = state()
assert pricespec.evaluate(sys.argv[1], models="mlr", jobs=2, cache=False).ok
assert pricespec.forecast(sys.argv[1], jobs=1, cache=False).ok
assert state() == before
assert own_work() == [0, 1, 2]
assert sys.modules["lightgbm"].compat.SKLEARN_INSTALLED
"""


def test_the_host_keeps_its_workers_its_modules_and_its_settings(tmp_path):
    text = "data: {path: prices.csv}\nbacktest: {last: 14d}\nmodels: {mlr: MLR, trees: GBM(trees=2)}"
    done = subprocess.run([sys.executable, "-c", HOST, write_project(tmp_path, text)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_another_threads_warnings_are_not_blamed_on_a_model(monkeypatch):
    shown = []
    monkeypatch.setattr(warnings, "showwarning", lambda message, *place: shown.append(str(message)))

    def speak(text):
        warnings.warn(text, stacklevel=1)
        logging.getLogger(text).warning(text)

    with captured_warnings() as messages:
        speak("ours")
        (thread := threading.Thread(target=speak, args=["theirs"])).start()
        thread.join()
    assert (messages, shown) == (["ours", "ours"], ["theirs"])


FORMS = {
    "a Series": lambda table: table["price"],
    "a Series with no name": lambda table: table["price"].rename(None),
    "polars": lambda table: polars.from_pandas(table.reset_index()),
    "lazy polars": lambda table: polars.from_pandas(table.reset_index()).lazy(),
    "Arrow": lambda table: pyarrow.Table.from_pandas(table.reset_index()),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_table_will_do_for_the_prices_or_under_join(form):
    table = simulated(20, tz="Europe/Berlin")
    expected = values(backtest("MLR", table[["price", "load"]]))
    load = FORMS[form](table[["load"]].set_axis(["price"], axis=1))
    joined = {"path": load} | ({} if "no name" in form else {"columns": {"load": "price"}})
    spec = spec_of("MLR", None, {"known": ["load"], "join": joined}, {"last": "3d"})
    np.testing.assert_array_equal(values(pricespec.evaluate(spec, FORMS[form](table[["price"]]), jobs=1)), expected)


def test_a_mistake_in_a_joined_table_names_it():
    table = simulated(20)
    (problem,) = mistakes(
        spec_of("MLR", None, {"known": "load", "join": [table[["load"]], table["load"]]}), table["price"]
    )
    assert "in both <table 1> and <table 2>" in problem.message


def test_one_text_stands_for_a_list_of_one():
    spec = spec_of({"mlr": "MLR", "naive": "Naive"})
    result = pricespec.evaluate(spec, simulated(20), models="mlr", overrides="backtest.last=2d", jobs=1)
    assert result.scores[["model", "n"]].to_numpy().tolist() == [["mlr", 48]]


def test_a_plot_holds_the_forecast_its_band_and_the_prices_before_it():
    table = simulated(20)
    result = predict("MLR", table, "2024-01-20", sections={"quantiles": [0.1, 0.9]})
    actual, low, high, forecast = (trace.y for trace in result.plot().data)
    np.testing.assert_array_equal([low, high, forecast], result.forecasts[["q0.1", "q0.9", "forecast"]].T)
    np.testing.assert_array_equal(actual, table["price"][-4 * 24 :])


def test_a_notebook_shows_the_scores_and_the_warnings_as_text():
    table = simulated(20).rename(columns={"wind": "<i>"})
    table.iloc[100, 2] = np.nan
    shown = backtest({"<b>": "MLR"}, table)._repr_html_()
    assert ("&lt;b&gt;" in shown, "&lt;i&gt;` is missing" in shown, "<b>" in shown or "<i>" in shown) == (
        True,
        True,
        False,
    )


@pytest.mark.parametrize(("call", "command"), [(pricespec.evaluate, "eval"), (pricespec.forecast, "forecast")])
def test_save_writes_what_out_does(tmp_path, call, command):
    spec = write_project(tmp_path, "data: {path: prices.csv}\nbacktest: {last: 2d}\nmodels: {m: Naive}", simulated(12))
    call(spec, jobs=1).save(str(tmp_path / "saved"))
    run(command, spec, "--out", tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "saved").iterdir()) == sorted(
        path.name for path in (tmp_path / "out").iterdir()
    )
    pd.testing.assert_frame_equal(*(pricespec.load_run(tmp_path / name).forecasts for name in ("saved", "out")))


def test_a_revision_follows_links_as_they_stood(tmp_path):
    (tmp_path / "v1").mkdir()
    for name in ("v1/a", "v1/b"):
        (tmp_path / f"{name}.yaml").write_text(f"data: {{dataset: demo}}\nmodels: {{{name[-1]}: Naive}}")
    (tmp_path / "spec.yaml").symlink_to("v1/a.yaml")
    (tmp_path / "current").symlink_to("v1")
    (tmp_path / "away.yaml").symlink_to("../elsewhere.yaml")
    git(tmp_path, "init")
    git(tmp_path, "add", ".")
    git(tmp_path, "commit", "-m", "first")
    for name in ("spec.yaml", "untracked.yaml"):
        (tmp_path / name).unlink(missing_ok=True)
        (tmp_path / name).symlink_to("v1/b.yaml")
    found = [
        list(load_spec_at("HEAD", tmp_path / name).settings.models)
        for name in ("spec.yaml", "current/b.yaml", "untracked.yaml")
    ]
    assert found == [["a"], ["b"], ["b"]]
    with pytest.raises(pricespec.SpecError, match="link to no file"):
        load_spec_at("HEAD", tmp_path / "away.yaml")


def test_a_column_that_only_given_reads_needs_no_role_and_feeds_no_model():
    table = simulated(30).assign(vendor=lambda table: table["price"] + np.sin(np.arange(len(table))) * 3)
    result = backtest({"model": "MLR", "bought": "Mean[Given(vendor)]"}, table, data={"known": ["load", "wind"]})
    np.testing.assert_array_equal(values(result, "bought"), table["vendor"][-72:])
    np.testing.assert_array_equal(values(result), values(backtest("MLR", simulated(30))))
    (problem,) = mistakes(spec_of("Given(vendro)"), table)
    assert ("did you mean `vendor`" in problem.message, "Given(vendro)" in problem.place.text) == (True, True)


def test_words_are_coded_as_they_first_appear_and_never_averaged():
    table = simulated(3)[["price"]].assign(sky=["fog", "None", "sun", "FOG", "", "sun"] * 12)[::-1]
    spec = load_spec(spec_of("Naive", None, {"known": "sky", "resample": "3h"}))
    (market,) = prepare(spec, table, backtests=False).markets
    assert market.roles.categories == {"sky": ("fog", "None", "sun")}
    assert set(market.hindsight("sky")) == {2}


def test_numbers_with_a_word_among_them_are_a_mistake_not_a_category():
    table = simulated(9).astype({"load": str})
    table.iloc[5, 1] = "offline"
    (problem,) = mistakes(spec_of("MLR", table), table)
    assert "`offline` in `load` is not a number" in problem.message


@pytest.mark.parametrize("call", [pricespec.evaluate, pricespec.forecast, pricespec.track])
def test_the_shared_keywords_show_in_each_signature_and_no_other_passes(call):
    shown = {name: parameter.default for name, parameter in inspect.signature(call).parameters.items()}
    shared = {"models": (), "overrides": (), "jobs": None, "cache": True, "scheduler": None, "progress": None}
    assert list(shown.items())[-6:] == list(shared.items())
    with pytest.raises(TypeError, match=rf"{call.__name__}\(\) got an unexpected keyword argument 'model'"):
        call("spec.yaml", None, model="a")
