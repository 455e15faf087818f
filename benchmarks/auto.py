"""`Auto` on the open benchmark: cold, warm, a day later, and with quantiles."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import data_file, run_pricespec

import pricespec

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
QUANTILES = f"quantiles={LEVELS.tolist()}"


def pinball(actual: np.ndarray, quantiles: np.ndarray) -> float:
    errors = actual[:, None] - quantiles
    return float(np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean())


def report(market: str, folder: Path) -> None:
    spec, cache = Path(__file__).parents[1] / f"specs/benchmark/{market}.yaml", str(folder / "cache")
    best = (spec, "--model", "best")
    published = pd.read_csv(data_file(f"epf/published/{market}.csv"))
    peer = (published["DNN Ensemble"] - published["Real price"]).abs().mean()
    result, cold, peak = run_pricespec("eval", *best, cache=cache)
    mae = result["scores"][0]["MAE"]
    print(f"{market}: MAE {mae:.3f}, {mae / peer:.3f} of the DNN ensemble's; {cold:.0f} s, {peak:.0f} MB")
    print(f"  warm: {run_pricespec('eval', *best, cache=cache)[1]:.1f} s")

    table = pd.read_csv(data_file(f"epf/{market}.csv"), index_col=0, parse_dates=True)
    tomorrow = table[-24:].shift(freq="D").assign(price=np.nan)
    pd.concat([table, tomorrow]).to_csv(folder / "longer.csv")
    ahead = ("forecast", *best, "--data", folder / "longer.csv")
    print(f"  tomorrow: {run_pricespec(*ahead, cache=cache)[1]:.1f} s")

    # The point forecasts are cached by now, so this is the time that quantiles add.
    extra = run_pricespec("eval", *best, "--set", QUANTILES, "--out", folder / "test", cache=cache)[1]
    year = ("--set", "backtest.last=364d", "--set", f"backtest.end={table.index[-728 * 24 - 1]:%F}")
    run_pricespec("eval", *best, *year, "--out", folder / "before", cache=cache)
    test, before = (pricespec.load_run(folder / name).forecasts for name in ("test", "before"))
    actual, point, errors = (
        test["actual"].to_numpy(),
        test[["forecast"]].to_numpy(),
        before["actual"] - before["forecast"],
    )
    ours = pinball(actual, test[[f"q{level}" for level in LEVELS]].to_numpy())
    pooled = pinball(actual, point + np.quantile(errors, LEVELS))
    hourly = pinball(
        actual, point + np.tile(np.quantile(errors.to_numpy().reshape(-1, 24), LEVELS, axis=0).T, (728, 1))
    )
    print(f"  quantiles add {extra / cold:.0%} to the time")
    print(f"  pinball {ours / pooled:.3f} of fixed quantiles', {ours / hourly:.3f} of those fixed for each hour")
    for low, high in ((0.25, 0.75), (0.05, 0.95)):
        covered = 100 * test["actual"].between(test[f"q{low}"], test[f"q{high}"]).to_numpy().reshape(-1, 24).mean(
            axis=0
        )
        print(
            f"  {high - low:.0%} interval: {covered.mean():.1f}, by hour {covered.min():.1f} to {covered.max():.1f}",
            flush=True,
        )


for name in sys.argv[1:] or ("NP", "PJM", "DE"):
    with tempfile.TemporaryDirectory() as scratch:
        report(name, Path(scratch))
