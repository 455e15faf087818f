"""`Auto` on the open benchmark with a cold cache, beside the authors' published forecasts."""

import tempfile
from pathlib import Path

import pandas as pd
from measure import data_file, run_pricespec

for market in ("NP", "PJM", "DE"):
    published = pd.read_csv(data_file(f"epf/published/{market}.csv"))
    peer = (published["DNN Ensemble"] - published["Real price"]).abs().mean()
    spec = Path(__file__).parents[1] / f"specs/benchmark/{market}.yaml"
    with tempfile.TemporaryDirectory() as cache:
        result, took, peak = run_pricespec("eval", spec, "--model", "best", cache=cache)
    mae = result["scores"][0]["MAE"]
    print(f"{market}: MAE {mae:.3f}, {mae / peer:.3f} of the DNN ensemble's; {took:.0f} s, {peak:.0f} MB", flush=True)
