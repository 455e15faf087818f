"""`Auto` beside the last price and the seasonal naive, from the next half-hour to a year ahead.

Arguments keep only the tasks whose names hold one of them. Exits 1 if `Auto` is over 2% behind the better naive.
"""

import sys
import time

from measure import data_file

import pricespec

TOLERANCE = 1.02


def file(name: str, **settings: object) -> dict[str, object]:
    return {"path": str(data_file(name)), **settings}


AEMO = file(
    "exports/aemo_price_and_demand_201910_NSW1_30min.csv",
    target="RRP",
    stamp="end",
    timezone="Australia/Brisbane",
    observed=["TOTALDEMAND"],
)
MAINE = file("exports/isone_smd_hourly_2017.xlsx", sheet="ME", target="RT_LMP", timezone="America/New_York")
FINLAND = file("exports/entsoe_new_dayahead_FI_2026_15min.csv", target="Day-ahead Price (EUR/MWh)", timezone="CET")
GERMANY, PJM = {"dataset": "epf/DE"}, {"dataset": "epf/PJM", "known": []}
BRAZIL, BOSTON = {"dataset": "papers/brazil_weekly"}, {"dataset": "papers/boston_monthly"}

TASKS = {
    "NSW, next 30min": (AEMO, {"last": "14d", "horizon": "30min"}, "1d"),
    "NSW, 3h": (AEMO, {"last": "14d", "horizon": "3h"}, "1d"),
    "Maine real time, next hour": (MAINE, {"last": "56d", "horizon": "1h"}, "1d"),
    "Maine real time, 4h": (MAINE, {"last": "56d", "horizon": "4h"}, "1d"),
    "Finland 15min, 2h": (FINLAND, {"last": "28d", "horizon": "2h"}, "1d"),
    "Germany, 4h": (GERMANY, {"last": "56d", "horizon": "4h"}, "1d"),
    "Germany, 7d": (GERMANY, {"last": "84d", "horizon": "7d"}, "7d"),
    "PJM without columns, 7d": (PJM, {"last": "84d", "horizon": "7d"}, "7d"),
    "Brazil, 1 week": (BRAZIL, {"start": "2020-01-04", "horizon": "1w"}, "52w"),
    "Brazil, 12 weeks": (BRAZIL, {"start": "2020-01-04", "horizon": "12w", "step": "4w"}, "52w"),
    "Boston, 1 month": (BOSTON, {"last": "60mo", "horizon": "1mo"}, "12mo"),
    "Boston, 12 months": (BOSTON, {"last": "60mo", "horizon": "12mo", "step": "1mo"}, "12mo"),
}
REACH = {"Germany, 7d": {"known": {"*_forecast": "1d"}}}

behind = []
for name, (data, backtest, season) in TASKS.items():
    if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
        continue
    models = {"auto": "Auto", "last": "Naive(lag=1)", "seasonal": f"Naive(lag={season})", "plain": "Naive"}
    started = time.process_time()
    spec = {"data": data | REACH.get(name, {}), "backtest": backtest, "models": models}
    result = pricespec.evaluate(spec, jobs=1, cache=False)
    seconds = time.process_time() - started
    for series, rows in result.scores.groupby("series"):
        mae = rows.set_index("model")["MAE"]
        label, ratio = f"{name}, {series}" if len(result.runs) > 1 else name, mae["auto"] / mae.drop("auto").min()
        figures = ", ".join(f"{model} {mae[model]:.2f}" for model in models)
        print(f"{label}: MAE {figures}; {ratio:.3f} of the best naive's; {seconds:.1f} CPU s", flush=True)
        behind += [label] if rows["failed"].any() or not ratio <= TOLERANCE else []
sys.exit(f"behind the naive, or failing: {'; '.join(behind)}" if behind else 0)
