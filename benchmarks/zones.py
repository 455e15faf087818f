"""`Auto` over 2024 on everything a desk has: all 14 zones' forecasts, the other zones' prices, and fuels.

python benchmarks/zones.py [ZONE...] [--renamed] [--noise] [--copies]
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import data_file, run_pricespec

NOISE_COLUMNS = 50


def wide_table() -> pd.DataFrame:
    files = sorted(data_file("modern/europe").glob("*.csv.gz"))
    return pd.concat(
        [pd.read_csv(path, index_col=0).add_prefix(f"{path.name.split('.')[0]}_") for path in files], axis=1
    )


def report(zone: str, table: pd.DataFrame, options: argparse.Namespace, folder: Path) -> None:
    fuels = pd.read_csv(data_file("modern/fuels.csv"), index_col=0)
    prices, forecasts = table.filter(like="_price").drop(columns=f"{zone}_price"), table.filter(like="_forecast")
    if options.noise:  # half of it wanders, as weather does
        noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(table), NOISE_COLUMNS)), table.index)
        noise.iloc[:, ::2] = noise.iloc[:, ::2].ewm(halflife=24).mean()
        forecasts = forecasts.join(noise.add_prefix("noise"))
    if options.copies:
        forecasts = forecasts.join(forecasts.iloc[:, :NOISE_COLUMNS].add_suffix("_copy"))
    if options.renamed:
        numbers = iter(range(1, 1000))
        prices, forecasts, fuels = (
            each.rename(columns=lambda _: f"x{next(numbers)}") for each in (prices, forecasts, fuels)
        )
    pd.concat([table[f"{zone}_price"].rename("price"), prices, forecasts], axis=1).to_csv(folder / "prices.csv")
    fuels.to_csv(folder / "fuels.csv")
    data = {"path": "prices.csv", "join": "fuels.csv", "timezone": "Europe/Berlin", "holidays": zone[:2]}
    data |= {"known": list(forecasts), "observed": dict.fromkeys(prices, "0h") | dict.fromkeys(fuels, "1d")}
    spec = {"data": data, "backtest": {"start": "2024-01-01"}, "models": {"best": "Auto", "naive": "Naive"}}
    (folder / "spec.yaml").write_text(json.dumps(spec), encoding="utf-8")
    result, seconds, peak = run_pricespec("eval", folder / "spec.yaml", cache=str(folder / "cache"))
    best, naive = (next(row for row in result["scores"] if row["model"] == name) for name in spec["models"])
    figures = f"MAE {best['MAE']:.2f}, {best['MAE'] / naive['MAE']:.3f} of the daily naive's, {best['failed']} failed"
    print(f"{zone}: {figures}; {seconds:.0f} s, {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zones", nargs="*", default=["DE-LU", "DK1", "BE", "PL", "FI"])
    for flag in ("--renamed", "--noise", "--copies"):
        parser.add_argument(flag, action="store_true")
    arguments, everything = parser.parse_args(), wide_table()
    for name in arguments.zones:
        with tempfile.TemporaryDirectory() as scratch:
            report(name, everything, arguments, Path(scratch))
