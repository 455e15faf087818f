import contextlib
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.engine.cache import Cache, cache_file
from pricespec.engine.outcome import Outcome, pack_outcome, unpack_outcome
from pricespec.models.regression.mlr import MLR
from tests.helpers import COMMAND, git, run, simulated, spec_of, write_project

BLEND = {"blend": "0.7*MLR + 0.3*Ridge"}
SLOW = "data: {path: prices.csv, known: [load, wind]}\nbacktest: {last: 40d}\nmodels: {forest: 'RF(trees=12)'}\n"
posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals or limits")


def evaluate(models, table, cache=True, **sections):
    spec = spec_of(models, table, backtest={"start": "2024-02-20"}, **sections)
    return pricespec.evaluate(spec, table, jobs=1, cache=cache)


def assert_same(result, other):
    pd.testing.assert_frame_equal(result.forecasts, other.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(result.scores, other.scores, check_exact=True)


@pytest.fixture
def warm():
    table = simulated(60)
    assert evaluate(BLEND, table).work == {"computed": 20, "reused": 0}
    return table


def test_a_new_weight_or_spelling_refits_nothing(warm):
    assert evaluate({"other": "Ridge/2 + 0.5*MLR(per=pooled)"}, warm).work == {"computed": 0, "reused": 20}


def test_a_new_model_fits_only_itself(warm):
    assert evaluate(BLEND | {"short": "MLR(window=9d)"}, warm).work == {"computed": 10, "reused": 20}


def test_a_new_day_computes_only_that_day():
    table = simulated(61)
    evaluate(BLEND, table[:-24])
    longer = evaluate(BLEND, table)
    assert longer.work == {"computed": 2, "reused": 20}
    assert_same(longer, evaluate(BLEND, table, cache=False))


@pytest.mark.parametrize(("column", "origins"), [("price", 3), ("load", 4)])
def test_a_revised_value_recomputes_what_could_see_it(warm, column, origins):
    warm.loc["2024-02-26 05:00", column] += 1
    revised = evaluate(BLEND, warm)
    assert revised.work["computed"] == 2 * origins
    assert_same(revised, evaluate(BLEND, warm, cache=False))


def test_a_column_that_a_model_does_not_read_may_change(warm):
    evaluate("MLR(vars=load)", warm)
    assert evaluate("MLR(vars=load)", warm.assign(wind=0.0)).work["computed"] == 0


def test_other_code_or_another_seed_reuses_nothing(warm, monkeypatch):
    assert evaluate(BLEND, warm, seed=1).work["reused"] == 0
    monkeypatch.setattr("pricespec.engine.fingerprints.code_version", lambda: b"other")
    assert evaluate(BLEND, warm).work["reused"] == 0


def test_everything_reported_is_the_same_cold_warm_and_without_the_cache():
    models = {"a": "MLR + SES(residuals)", "b": "HMMCombine[MLR, Naive](validation=7d)", "c": "MLR(window=2h)"}
    table, levels = simulated(60), [0.1, 0.9]
    evaluate("MLR", table)  # stored without the in-sample fit that `residuals` needs
    plain, *cached = (evaluate(models, table, cache, quantiles=levels) for cache in (False, True, True))
    assert cached[1].work["computed"] == 0
    for result in cached:
        assert_same(result, plain)
        assert result.warnings == plain.warnings
        pd.testing.assert_frame_equal(result.failures, plain.failures)
        pd.testing.assert_frame_equal(result.details("b"), plain.details("b"))


@pytest.mark.parametrize(("combiner", "detail"), [("Best", "chosen"), ("Fallback", "answered_by")])
def test_stored_details_follow_a_renaming(combiner, detail):
    for name in ("old", "new"):
        models = {name: "MLR", "both": f"Conformal[{combiner}[{name}, Naive]](validation=2d)"}
        assert set(evaluate(models, simulated(60)).details("both")[detail]) == {name}


def test_a_failure_of_the_machine_is_not_remembered(monkeypatch):
    models, table = {"safe": "Online[Fallback[MLR, Naive], Naive(lag=7d)](validation=3d)"}, simulated(60)
    with monkeypatch.context() as broken:
        broken.setattr(MLR, "train", lambda self, sample: __import__("a_missing_library"))
        assert "a_missing_library" in evaluate(models | {"mlr": "MLR"}, table).failures["error"][0]
    assert_same(evaluate(models, table), evaluate(models, table, cache=False))


def test_packing_keeps_every_bit():
    details = {"weights": np.array([[0.1, np.nan], [-np.inf, 1e-300]]), "order": "(1,\n0)", "AIC": 0.1 + 0.2}
    back = unpack_outcome(pack_outcome(Outcome(np.array([1 / 3]), details=details, warnings=("é",))))
    np.testing.assert_equal(back.details, details)
    assert (back.values.tolist(), back.warnings, back.fitted) == ([1 / 3], ("é",), None)


def test_a_damaged_entry_is_computed_again(warm):
    with contextlib.closing(sqlite3.connect(cache_file())) as connection, connection:
        packed = connection.execute("SELECT packed FROM outcomes WHERE rowid = 3").fetchone()[0]
        connection.execute("UPDATE outcomes SET packed = ? WHERE rowid = 3", [packed[:-1] + bytes([packed[-1] ^ 1])])
        connection.execute("UPDATE outcomes SET packed = 7 WHERE rowid = 4")
    mended = evaluate(BLEND, warm)
    assert mended.work == {"computed": 2, "reused": 18}
    assert_same(mended, evaluate(BLEND, warm, cache=False))


@pytest.mark.parametrize("damage", [lambda raw: raw[: len(raw) // 2], lambda raw: b"not a database" * 99])
def test_a_damaged_file_is_started_afresh(warm, damage):
    cache_file().write_bytes(damage(cache_file().read_bytes()))
    mended = evaluate(BLEND, warm)
    assert "was damaged" in mended.warnings[-1]
    assert_same(mended, evaluate(BLEND, warm, cache=False))
    assert evaluate(BLEND, warm).work["computed"] == 0


def test_a_folder_that_cannot_be_made_costs_only_a_warning(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PRICESPEC_CACHE", str(tmp_path / "file"))
    result = evaluate(BLEND, simulated(60))
    assert result.ok
    assert "cannot be written" in result.warnings[-1]


def test_the_cap_lets_go_of_the_oldest(monkeypatch):
    monkeypatch.setenv("PRICESPEC_CACHE_MB", "1")
    keys = [bytes([number]) for number in range(60)]
    with contextlib.closing(Cache()) as cache:
        for key in keys:
            cache.put({key: Outcome(np.zeros(5000))})
        kept = list(cache.get(keys))
        assert cache.info()["bytes"] <= 1024**2
    assert 15 < len(kept) < 27
    assert sorted(kept) == keys[-len(kept) :]


def test_info_and_clear(warm):
    assert json.loads(run("cache", "info", "--json").stdout)["entries"] == 20
    assert run("cache", "clear").exit_code == 0
    assert "0 entries" in run("cache", "info").stdout
    assert evaluate(BLEND, warm).work["reused"] == 0


def test_no_cache_writes_nothing(tmp_path, private_cache):
    assert run("eval", write_project(tmp_path, SLOW), "--set", "backtest.last=2d", "--no-cache").exit_code == 0
    assert not list(private_cache.iterdir())


def test_a_cache_inside_a_repository_stays_out_of_its_status(tmp_path, monkeypatch):
    git(tmp_path, "init")
    monkeypatch.setenv("PRICESPEC_CACHE", str(tmp_path / "cache"))
    evaluate(BLEND, simulated(60))
    assert cache_file().exists()
    assert git(tmp_path, "status", "--porcelain") == ""


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    """A spec that runs for a few seconds, and its scores."""
    spec = write_project(tmp_path_factory.mktemp("slow"), SLOW)
    return spec, pricespec.evaluate(spec, jobs=1, cache=False).scores["MAE"][0]


def start(spec, jobs=1, **options):
    command = [*COMMAND, "eval", spec, "--json", "--jobs", str(jobs)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def finish(process):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return json.loads(output)


@posix_only
@pytest.mark.parametrize(("name", "jobs"), [("SIGINT", 1), ("SIGINT", 2), ("SIGKILL", 2)])
def test_an_interrupted_run_resumes(slow, name, jobs):
    spec, mae = slow
    process = start(spec, jobs, start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with contextlib.closing(Cache()) as cache:
        while not cache.info()["entries"]:
            assert process.poll() is None
            time.sleep(0.02)
    # Ctrl-C reaches the workers too. After a kill they must end by themselves, or the pipes would stay open.
    (os.killpg if name == "SIGINT" else os.kill)(process.pid, getattr(signal, name))
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode != 0
    resumed = pricespec.evaluate(spec, jobs=1)
    assert 0 < resumed.work["reused"] < 40
    assert resumed.scores["MAE"][0] == mae


@posix_only
def test_a_kill_in_the_middle_of_a_write_loses_only_that_write(warm):
    script = (
        "import os, sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('PRAGMA cache_size = 1');"
        "c.execute('UPDATE outcomes SET packed = zeroblob(50000)'); os.kill(os.getpid(), 9)"
    )
    before = cache_file().read_bytes()
    subprocess.run([sys.executable, "-c", script, cache_file()], check=False)
    assert cache_file().read_bytes() != before
    assert evaluate(BLEND, warm).work == {"computed": 0, "reused": 20}


@posix_only
def test_a_full_disk_costs_only_a_warning(slow):
    import resource

    spec, mae = slow
    full = finish(start(spec, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (32 * 1024, 32 * 1024))))
    assert "cannot be written" in full["warnings"][-1]
    resumed = pricespec.evaluate(spec, jobs=1)
    assert 0 < resumed.work["reused"] < 40
    assert full["scores"][0]["MAE"] == resumed.scores["MAE"][0] == mae


def test_two_runs_at_once(slow):
    spec, mae = slow
    for result in map(finish, [start(spec), start(spec)]):
        assert (result["scores"][0]["MAE"], result["warnings"]) == (mae, [])
    assert pricespec.evaluate(spec, jobs=1).work == {"computed": 0, "reused": 40}
