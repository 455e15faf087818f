"""The package in tests/plugin, built and installed by pip."""

import importlib
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsRegressor

from pricespec.models import registry
from pricespec.testing import check_hard_series, check_no_look_ahead, check_one_answer, example_of
from tests.helpers import COMMAND, ROOT, mistakes, predict, run, simulated, spec_of, table_of, values, write_project


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check", "--no-compile"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target", folder, ROOT / "tests/plugin"], check=True
    )
    return folder


@pytest.fixture
def site(built, tmp_path, monkeypatch):
    folder = shutil.copytree(built, tmp_path / "site")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    registry._plugins.cache_clear()
    yield folder
    registry._plugins.cache_clear()
    sys.modules.pop("my_models", None)
    importlib.invalidate_caches()


def test_a_plugin_forecasts_and_composes(site):
    assert values(predict("2*Drift - Naive", table_of(np.arange(30), "D"))).tolist() == [31]


def test_a_scikit_learn_regressor_gives_what_it_would_alone(site):
    table = simulated(20)
    alone = KNeighborsRegressor(3).fit(table[["load"]][:-24], table["price"][:-24]).predict(table[["load"]][-24:])
    np.testing.assert_allclose(values(predict("Neighbours(count=3, vars=load)", table, at="2024-01-20")), alone)


def test_a_plugin_is_documented_and_validated_like_any_model(site):
    assert "How many periods to average." in run("models", "Neighbours").stdout
    problems = mistakes(spec_of({"a": "Neighbours(count=few)", "b": "Neighbors"}), simulated())
    assert [problem.message for problem in problems] == [
        "`count` must be a whole number",
        "unknown model `Neighbors`; did you mean `Neighbours`?",
    ]


@pytest.mark.parametrize("name", ["Neighbours", "Drift"])
def test_an_author_can_run_the_checks(site, name):
    check_no_look_ahead(example_of(name))
    check_one_answer(example_of(name), jobs=1)
    assert check_hard_series(example_of(name), "a missing week") == []


def test_a_plugin_runs_on_workers_and_an_edit_to_it_outdates_the_cache(site, tmp_path):
    spec = write_project(tmp_path, "data: {path: prices.csv}\nbacktest: {last: 14d}\nmodels: {a: Drift, b: MLR}")

    def work():
        return json.loads(subprocess.run([*COMMAND, "eval", spec, "--json", "-j2"], capture_output=True).stdout)["work"]

    assert work() == {"computed": 28, "reused": 0}
    with (site / "my_models.py").open("a") as source:
        source.write("# edited\n")
    assert work() == {"computed": 14, "reused": 14}


@pytest.mark.parametrize(
    ("source", "message"), [("import gone", "No module named 'gone'"), ("Drift = 3", "must be a model class")]
)
def test_a_broken_plugin_is_named_and_stops_only_the_specs_that_use_it(site, source, message):
    (site / "my_models.py").write_text(source)
    (problem,) = mistakes(spec_of("Drift"), simulated())
    assert "the plugin `Drift = my_models:Drift`" in problem.message
    assert message in problem.message
    assert predict("Naive", simulated()).ok
