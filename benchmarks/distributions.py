"""The quantiles of `Auto` beside the field's baselines, at 99 percentiles.

QRA and IDR are given the same point forecast, so only the distributions differ.
"""

import argparse
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from measure import data_file

import pricespec

LEVELS = np.arange(1, 100) / 100
MODELS = {"Auto": "Auto", "QRA": "QRA[Auto]", "IDR": "IDR[Auto]"}
GERMAN = {"known": ["load_forecast", "renewables_forecast"], "holidays": "DE"}
ZONAL = ["load_forecast", "solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast"]


@dataclass(frozen=True)
class Case:
    file: str
    data: dict[str, Any]
    start: str
    end: str


CASES = {
    "de_2015_2025": Case("de_2015_2025", GERMAN | {"observed": {"gas": "1d"}}, "2021-01-01", "2025-12-31"),
    "de_ddnn": Case(
        "de_ddnn",
        GERMAN | {"observed": dict.fromkeys(["carbon", "coal", "gas", "oil"], "1d")},
        "2019-06-27",
        "2020-12-31",
    ),
    "DE-LU": Case(
        "europe/DE-LU", {"known": ZONAL, "holidays": "DE", "timezone": "Europe/Berlin"}, "2024-01-01", "2024-12-31"
    ),
}


def summary(rows: pd.DataFrame) -> str:
    actual, quantiles = rows["actual"], rows[[f"q{level}" for level in LEVELS]].to_numpy()
    errors = actual.to_numpy()[:, None] - quantiles
    pinball = np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean()
    half, most = (100 * actual.between(rows[f"q{low}"], rows[f"q{high}"]) for low, high in ((0.25, 0.75), (0.05, 0.95)))
    rank = rows["forecast"].rank(pct=True)
    return (
        f"pinball {pinball:.3f}, CRPS {2 * pinball:.3f}, MAE {(actual - rows['forecast']).abs().mean():.3f}; "
        f"the 50% band covers {half.mean():.1f} and the 90% band {most.mean():.1f}: "
        f"{most[rank <= 0.1].mean():.1f} in the cheapest tenth, {most[rank > 0.9].mean():.1f} in the dearest"
    )


def report(name: str, options: argparse.Namespace) -> None:
    case = CASES[name]
    data = {"path": str(data_file(f"modern/{case.file}.csv.gz").resolve()), **case.data}
    backtest = {"start": options.start or case.start, "end": options.end or case.end}
    print(f"{name}, {backtest['start']} to {backtest['end']}")
    for model in options.models:  # one at a time, so that each is seen when done; the cache holds the point forecasts
        spec = {"data": data, "backtest": backtest, "quantiles": LEVELS.tolist(), "models": {model: MODELS[model]}}
        started = time.perf_counter()
        rows = pricespec.evaluate(spec, jobs=options.jobs).forecasts.dropna(subset=["actual", "forecast"])
        print(f"  {model}, {len(rows)} hours in {time.perf_counter() - started:.0f} s: {summary(rows)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("markets", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--start", help="the first day, in place of the test period's")
    parser.add_argument("--end", help="the last day, in place of the test period's")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    if unknown := set(options.markets) - set(CASES):
        parser.error(f"no market is called {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    for name in options.markets or CASES:
        report(name, options)
