"""A real scheduler and two worker processes on loopback."""

import json
import os
import socket
import subprocess
import sys

import pandas as pd
import pytest

import pricespec
from pricespec.data.loaded import StoredMarkets
from pricespec.engine.cache import Cache
from tests.data.batching import in_batches
from tests.helpers import nodes, run, spec_of, write_project

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("dask")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address and the workers. They run in an empty folder, and are told of no data and no cache."""
    folder = tmp_path_factory.mktemp("cluster")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PRICESPEC")}

    def launch(role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *local, "--no-dashboard"]
        return subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)

    processes = [launch("scheduler", "--port", str(port))]
    processes += [launch("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_one_series_from_the_command_line(cluster, tmp_path):
    text = "data: {path: prices.csv, known: load}\nbacktest: {last: 5d}\nmodels: {a: MLR + SES(residuals)}"
    command = ("eval", write_project(tmp_path, text), "--json", "--no-cache")
    remote, local = (json.loads(run(*command, *flags).stdout) for flags in (["--scheduler", cluster[0]], ["-j1"]))
    assert remote["scores"] == local["scores"]


def test_a_fit_goes_from_the_cluster_to_the_cache_and_back(cluster, monkeypatch):
    spec, table, saved, save = spec_of("GBM(refit=7d, trees=9)"), nodes(1, days=40), [], Cache.put_fit
    monkeypatch.setattr(Cache, "put_fit", lambda *given: saved.append(save(*given)))
    for day in ("2024-02-06", "2024-02-07"):
        remote = pricespec.forecast(spec, table, at=day, scheduler=cluster[0])
    assert len(saved) == 1
    cold = pricespec.forecast(spec, table, at=day, cache=False, jobs=1)
    pd.testing.assert_frame_equal(remote.forecasts, cold.forecasts, check_exact=True)


def test_series_that_are_kept_on_disk_reach_the_cluster(cluster, tmp_path, monkeypatch):
    text = "data: {path: prices.csv, series: node, known: load}\nbacktest: {last: 2d}\nmodels: {a: MLR}"
    spec = write_project(tmp_path, text, nodes(9))
    whole = pricespec.evaluate(spec, cache=False, jobs=1)
    in_batches(monkeypatch, piece_bytes=50_000, rows=2000)
    remote = pricespec.evaluate(spec, cache=False, scheduler=cluster[0])
    assert isinstance(remote.study.markets, StoredMarkets)
    pd.testing.assert_frame_equal(remote.forecasts, whole.forecasts, check_exact=True)


def test_workers_with_other_code_are_refused(cluster, monkeypatch):
    with distributed.Client(cluster[0], set_as_default=False) as client:
        swap = "import pricespec.engine.fingerprints as f; f.PACKAGES = f.PACKAGES[::-1]; "
        swap += "f.package_versions.cache_clear(); f.code_version.cache_clear()"
        client.run(exec, swap, {})
        try:
            with pytest.raises(pricespec.PricespecError, match="another version"):
                pricespec.evaluate(spec_of("MLR"), nodes(1), scheduler=cluster[0])
        finally:
            client.run(exec, swap, {})


def test_a_worker_killed_mid_run_changes_nothing(cluster):
    address, workers = cluster
    table = nodes(12)
    spec = spec_of("RF(trees=5)", data={"known": "load", "series": "node"}, backtest={"last": "5d"})

    def kill_one(done, total):
        if 0 < done < total / 2:
            workers[0].kill()

    remote = pricespec.evaluate(spec, table, cache=False, scheduler=address, progress=kill_one)
    assert workers[0].poll() is not None
    local = pricespec.evaluate(spec, table, cache=False, jobs=1)
    pd.testing.assert_frame_equal(remote.forecasts, local.forecasts, check_exact=True)


def test_a_bad_address_is_a_plain_error(tmp_path):
    spec = write_project(tmp_path, "data: {path: prices.csv}\nmodels: {a: MLR}")
    done = run("eval", spec, "--scheduler", "nonsense://127.0.0.1:9")
    assert done.exit_code == 2
    assert "check the address" in done.stderr


def test_a_spec_cannot_name_a_scheduler(tmp_path):
    done = run("eval", write_project(tmp_path, "data: {path: prices.csv}\nmodels: {a: MLR}\nscheduler: 127.0.0.1:9"))
    assert "unknown key `scheduler`" in done.stderr
