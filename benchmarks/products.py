"""Blocks, probabilities and scenarios on DE-LU, from the zone's own load, wind and solar forecasts."""

import argparse
import time

import numpy as np
import pandas as pd
from distributions import CASES
from measure import data_file

import pricespec
from pricespec.results.evaluation import Evaluation
from pricespec.scoring.distribution import energy_score

PRODUCTS = {
    "quantiles": [0.05, 0.95],
    "blocks": {"base": "all", "peak": "08:00-20:00 weekdays"},
    "events": {"negative": "price < 0"},
    "scenarios": 200,
}


def energy_of_independent_hours(result: Evaluation) -> float:
    """The same prices for each hour, dealt to the scenarios afresh."""
    random, scores = np.random.default_rng(0), []
    actual = result.forecasts.set_index("timestamp")["actual"].dropna()
    for _, rows in result.scenarios.groupby("origin"):
        paths = rows.pivot(index="scenario", columns="timestamp", values="price")
        hours = pd.DatetimeIndex(paths.columns).intersection(actual.index)
        scores.append(energy_score(random.permuted(paths[hours].to_numpy(), axis=0), actual[hours].to_numpy()))
    return float(np.mean(scores))


def report(options: argparse.Namespace) -> None:
    case = CASES["DE-LU"]
    spec = {
        "data": {"path": str(data_file(f"modern/{case.file}.csv.gz").resolve()), **case.data},
        "backtest": {"start": f"{options.year}-01-01", "end": f"{options.year}-12-31"},
        "models": {"model": options.model},
    }
    started = time.perf_counter()
    result = pricespec.evaluate(spec | PRODUCTS, jobs=options.jobs)
    (scores,) = result.scores.to_dict("records")
    blocks = result.block_scores.to_dict("records")
    print(f"DE-LU in {options.year}, {options.model}: MAE {scores['MAE']:.2f}, {time.perf_counter() - started:.0f} s")
    for row in blocks:
        print(f"  {row['block']}: MAE {row['MAE']:.2f}; the 90% band covers {row['coverage']:.1f}% of {row['n']} days")
    brier, share = scores["Brier_negative"], 1 - scores["skill_negative"]
    print(f"  negative price: Brier {brier:.4f}, {share:.3f} of its past frequency's {brier / share:.4f}")
    energy, apart = scores["energy"], energy_of_independent_hours(result)
    print(f"  scenarios: energy {energy:.2f}, {energy / apart:.3f} of independent hours' {apart:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", type=int, default=2024)
    parser.add_argument("--model", default="Auto", help="any expression")
    parser.add_argument("--jobs", type=int)
    report(parser.parse_args())
