"""Time and memory as the series grow in number, and two workers beside one."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import data_file, run_pricespec

from pricespec.data.demo import simulate_market

MODELS = {"mlr": "MLR", "naive": "Naive"}


def report(label: str, folder: Path, data: dict, count: int, models: dict = MODELS, jobs: int = 2) -> float:
    (folder / "spec.yaml").write_text(json.dumps({"data": data, "backtest": {"last": "28d"}, "models": models}))
    with tempfile.TemporaryDirectory() as cache:
        result, took, peak = run_pricespec("eval", folder / "spec.yaml", "--jobs", jobs, cache=cache)
    assert result["summary"][0]["series"] == count
    print(f"{label}, --jobs {jobs}: {took:.1f} s, {took / count:.3f} s a series, {peak:.0f} MB", flush=True)
    return took


def hubs(folder: Path) -> None:
    path = str(data_file("exports/pjm_da_hrl_lmps_12hubs_2025.csv").resolve())
    data = {"path": path, "series": "pnode_name", "target": "total_lmp_da", "timezone": "America/New_York"}
    names, models = pd.read_csv(path)["pnode_name"].unique().tolist(), {"best": "Auto", "arima": "ARIMA"}
    for count in (3, 6):
        report(f"{count} PJM hubs", folder, data | {"where": {"pnode_name": names[:count]}}, count, models)
    two, one = (report("12 PJM hubs", folder, data, 12, models, jobs) for jobs in (2, 1))
    print(f"two workers are {one / two:.2f} times as fast as one")


def simulated(folder: Path, count: int) -> None:
    year, random = simulate_market().loc["2023"], np.random.default_rng(0)
    year[["demand_forecast"]].to_csv(folder / "load.csv")
    times = year.index.map(pd.Timestamp.isoformat)
    with (folder / "nodes.csv").open("w") as file:
        for node in range(count):
            prices = (year["price"].to_numpy() * random.uniform(0.8, 1.2) + random.normal(0, 2, len(year))).round(2)
            pd.DataFrame({"time": times, "node": f"N{node}", "price": prices}).to_csv(
                file, header=not node, index=False
            )
    data = {"path": "nodes.csv", "series": "node", "join": "load.csv", "known": "demand_forecast"}
    report(f"{count:,} simulated nodes", folder, data | {"timezone": "Europe/Madrid"}, count)


with tempfile.TemporaryDirectory() as scratch:
    for case in sys.argv[1:] or ("hubs", "100", "300", "1000"):
        hubs(Path(scratch)) if case == "hubs" else simulated(Path(scratch), int(case))
