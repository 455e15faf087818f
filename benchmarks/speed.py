"""Whole commands on German prices, each beside its peer.

The peers need `pip install mlforecast lightgbm scikit-learn statsforecast`, either here or for the interpreter that
PRICESPEC_PEERS_PYTHON names.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import data_file

MARKET = "epf/DE.csv"


def timed(*command: object, **environment: str) -> tuple[float, str]:
    """A command's seconds from start to exit, and its output."""
    started = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        sys.exit(f"`{' '.join(map(str, command))}` failed:\n{done.stderr}{done.stdout}")
    return time.perf_counter() - started, done.stdout


def ours(folder: Path, command: str, *flags: object) -> tuple[float, dict]:
    arguments = command, folder / "spec.yaml", *flags, "--json"
    took, output = timed(sys.executable, "-m", "pricespec", *arguments, PRICESPEC_CACHE=str(folder / "cache"))
    return took, json.loads(output)


def write_spec(folder: Path, model: str, path: Path, known: list[str], **backtest: str) -> None:
    spec = {"data": {"path": str(path.resolve()), "known": known}, "backtest": backtest, "models": {"model": model}}
    (folder / "spec.yaml").write_text(json.dumps(spec), encoding="utf-8")


def read_market() -> pd.DataFrame:
    return pd.read_csv(data_file(MARKET), index_col=0, parse_dates=True)


def race(folder: Path, task: str, peer: str, days: int) -> None:
    """Each side starts with an empty cache, after a short run that brings its files into memory."""
    python = os.environ.get("PRICESPEC_PEERS_PYTHON", sys.executable)
    timed(python, "-c", f"import {peer}")
    ours(folder, "check")
    mine, result = ours(folder, "eval")
    theirs, error = timed(python, Path(__file__).with_name("peers.py"), peer, data_file(MARKET), days)
    print(
        f"{task}: {mine:.2f} s, MAE {result['scores'][0]['MAE']:.3f}; "
        f"{peer} {theirs:.2f} s, MAE {float(error):.3f}: {theirs / mine:.1f} times as fast"
    )


def auto(folder: Path, days: int = 728) -> None:
    write_spec(folder, "Auto", data_file(MARKET), [*read_market().columns.drop("price")], last=f"{days}d")
    race(folder, f"Auto, {days} days", "mlforecast", days)


def arima(folder: Path, days: int = 14) -> None:
    write_spec(folder, "ARIMA", data_file(MARKET), [], last=f"{days}d", window="30d")
    race(folder, f"ARIMA, {days} daily refits on 30 days", "statsforecast", days)


def tomorrow(folder: Path, days: int = 7) -> None:
    """The file grows by a day each morning. The slowest morning is shown too, since some have a full fit due."""
    table, path, mornings = read_market(), folder / "prices.csv", []
    write_spec(folder, "Auto", path, [*table.columns.drop("price")])
    for left in range(days, -1, -1):
        today = table[: len(table) - 24 * left].copy()
        today.loc[today.index[-24:], "price"] = np.nan
        today.to_csv(path)
        checking, (forecasting, warm) = ours(folder, "check")[0], ours(folder, "forecast")
        mornings.append((checking, forecasting))
    cold_seconds, cold = ours(folder, "forecast", "--no-cache")
    if warm["forecasts"] != cold["forecasts"]:
        sys.exit("the forecast from the cache differs from a cold one")
    checks, forecasts = zip(*mornings[1:], strict=True)
    check, forecast = statistics.median(checks), statistics.median(forecasts)
    print(
        f"Tomorrow's Auto, median of {days} mornings: {forecast:.2f} s (slowest {max(forecasts):.2f} s, "
        f"cold {cold_seconds:.2f} s); check {check:.2f} s: {forecast / check:.2f} times as long"
    )


def main() -> None:
    rows = {row.__name__: row for row in (auto, arima, tomorrow)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(rows)}; all by default")
    parser.add_argument("--days", type=int, help="fewer days, for a quick try")
    asked = parser.parse_args()
    if unknown := set(asked.rows) - rows.keys():
        parser.error(f"there is no row `{min(unknown)}`; choose from {', '.join(rows)}")
    for name in asked.rows or rows:
        with tempfile.TemporaryDirectory() as folder:
            rows[name](Path(folder), *([asked.days] if asked.days else []))


if __name__ == "__main__":
    main()
