"""Time and memory as the series grow in number, and two workers beside one."""

import argparse
import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from measure import data_file, run_pricespec

from pricespec.data.demo import simulate_market

MODELS = {"mlr": "MLR", "naive": "Naive"}
ROWS_AT_ONCE = 1_000_000


def report(label: str, folder: Path, spec: dict, count: int, *flags: object) -> float:
    (folder / "spec.yaml").write_text(json.dumps({"backtest": {"last": "28d"}} | spec))
    with tempfile.TemporaryDirectory() as cache:
        result, took, peak = run_pricespec("eval", folder / "spec.yaml", *flags, "--out", folder / "run", cache=cache)
    assert result["summary"][0]["series"] == count
    print(f"{label}, {flags[0]} {flags[1]}: {took:.1f} s, {took / count:.3f} s a series, {peak:.0f} MB", flush=True)
    return took


def hubs(folder: Path) -> None:
    path = str(data_file("exports/pjm_da_hrl_lmps_12hubs_2025.csv").resolve())
    data = {"path": path, "series": "pnode_name", "target": "total_lmp_da", "timezone": "America/New_York"}
    names, spec = pd.read_csv(path)["pnode_name"].unique().tolist(), {"models": {"best": "Auto", "arima": "ARIMA"}}
    for count in (3, 6):
        some = data | {"where": {"pnode_name": names[:count]}}
        report(f"{count} PJM hubs", folder, spec | {"data": some}, count, "--jobs", 2)
    two, one = (report("12 PJM hubs", folder, spec | {"data": data}, 12, "--jobs", jobs) for jobs in (2, 1))
    print(f"two workers are {one / two:.2f} times as fast as one")


def node_rows(year: pd.DataFrame, count: int, by_time: bool) -> Iterator[pa.Table]:
    random, prices = np.random.default_rng(0), year["price"].to_numpy()
    times, names = pa.array(year.index.map(pd.Timestamp.isoformat)), pa.array([f"N{node}" for node in range(count)])
    levels, size = random.uniform(0.8, 1.2, count), count * len(year)
    for start in range(0, size, ROWS_AT_ONCE):
        rows = np.arange(start, min(start + ROWS_AT_ONCE, size))
        hour, node = np.divmod(rows, count) if by_time else np.divmod(rows, len(year))[::-1]
        noisy = (prices[hour] * levels[node] + random.normal(0, 2, len(rows))).round(2)
        yield pa.table({"time": times.take(hour), "node": names.take(node), "price": noisy})


def simulated(folder: Path, count: int, options: argparse.Namespace) -> None:
    year, path = simulate_market().loc["2023"], folder / ("nodes.parquet" if options.parquet else "nodes.csv")
    year[["demand_forecast"]].to_csv(folder / "load.csv")
    schema = pa.schema({"time": pa.string(), "node": pa.string(), "price": pa.float64()})
    with (pyarrow.parquet.ParquetWriter if options.parquet else pyarrow.csv.CSVWriter)(str(path), schema) as writer:
        for rows in node_rows(year, count, options.by_time):
            writer.write_table(rows.cast(schema))
    data = {"path": path.name, "series": "node", "join": "load.csv", "known": "demand_forecast"}
    spec = {"data": data | {"timezone": "Europe/Madrid"}, "models": {"naive": "Naive"} if options.naive else MODELS}
    with workers(options) as flags:
        report(f"{count:,} simulated nodes", folder, spec | {"backtest": {"last": options.last}}, count, *flags)


@contextmanager
def workers(options: argparse.Namespace) -> Iterator[tuple[str, object]]:
    """The flag that says where to run. A cluster's memory is told apart from the command's."""
    if not options.dask:
        yield "--jobs", options.jobs
        return
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=options.jobs, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield "--scheduler", cluster.scheduler_address
        own, *others = (each.memory_info().rss / 1024**2 for each in [psutil.Process(), *psutil.Process().children()])
        print(f"the workers then held {sum(others):.0f} MB, and this script with the scheduler {own:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["hubs", "100", "300", "1000"], help="`hubs`, or a number of nodes")
    parser.add_argument("--by-time", action="store_true", help="sort the file by time, not by node")
    parser.add_argument("--parquet", action="store_true", help="in place of CSV")
    parser.add_argument("--naive", action="store_true", help="leave out MLR")
    parser.add_argument("--dask", action="store_true", help="run on a cluster on this machine")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--last", default="28d", help="the test period")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for case in arguments.cases:
            hubs(Path(scratch)) if case == "hubs" else simulated(Path(scratch), int(case), arguments)
