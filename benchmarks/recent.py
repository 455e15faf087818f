"""`Auto` beside the naive on recent, spiky and 15-minute prices, each with no other column."""

import json
import tempfile
from pathlib import Path

from measure import data_file, run_pricespec

FINLAND = {"target": "Day-ahead Price (EUR/MWh)", "holidays": "FI"}
CASES = {
    "Germany 2024": ("smard_grosshandelspreise_2024.csv", {"target": "Deutschland/Luxemburg", "holidays": "DE"}, 300),
    "Austria 2022": ("entsoe_old_dayahead_AT_2022_excel_requoted.csv", {"holidays": "AT"}, 140),
    "Poland 2022": ("entsoe_old_dayahead_PL_2022.csv", {"holidays": "PL"}, 300),
    "Finland 2024": ("entsoe_new_dayahead_FI_2024.csv", FINLAND, 300),
    "Germany 2022, 15min": ("entsoe_old_dayahead_DELU_2022_15min.csv", {"holidays": "DE"}, 300),
    "Germany 2022, 1h": ("entsoe_old_dayahead_DELU_2022_15min.csv", {"holidays": "DE", "resample": "1h"}, 300),
    "Finland 2026, 15min": ("entsoe_new_dayahead_FI_2026_15min.csv", FINLAND, 75),
    "Finland 2026, 1h": ("entsoe_new_dayahead_FI_2026_15min.csv", FINLAND | {"resample": "1h"}, 75),
}

for name, (file, settings, days) in CASES.items():
    with tempfile.TemporaryDirectory() as scratch:
        data = {"path": str(data_file(f"exports/{file}").resolve()), "timezone": "Europe/Berlin", **settings}
        models = {"best": "Auto", "day": "Naive", "week": "Naive(lag=7d)"}
        spec = Path(scratch) / "spec.yaml"
        spec.write_text(json.dumps({"data": data, "backtest": {"last": f"{days}d"}, "models": models}))
        result, took, _ = run_pricespec("eval", spec, cache=scratch)
    mae = {row["model"]: row["MAE"] for row in result["scores"]}
    ratios = f"{mae['best'] / mae['day']:.2f} of the daily naive's, {mae['best'] / mae['week']:.2f} of the weekly's"
    print(f"{name}, last {days} days: MAE {mae['best']:.2f}, {ratios}; {took:.1f} s", flush=True)
