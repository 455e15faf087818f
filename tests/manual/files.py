"""The simulated files that the manual's examples name, as they stand on one morning."""

import numpy as np
import pandas as pd

from tests.helpers import simulated

TOMORROW = pd.Timestamp("2025-10-29", tz="Europe/Berlin")
DAYS = 36  # few, since a model with quantiles is run on each
LOAD_HEADER = "Day-ahead Total Load Forecast [MW] - BZN|DE-LU"


def market(days_later=0):
    """Prices through today, and inputs through tomorrow. The last week has a clock change."""
    start = TOMORROW - pd.DateOffset(days=DAYS)
    table = simulated(DAYS + 3, start=start, tz="Europe/Berlin").round(2)
    table["price"] -= 36  # so that some are negative
    origin = TOMORROW + pd.DateOffset(days=days_later)
    table.loc[origin:, "price"] = np.nan
    return table[table.index < origin + pd.DateOffset(days=1)]


def tables(days_later):
    table = market(days_later)
    price, load, wind = table["price"], table["load"], table["wind"]
    random = np.random.default_rng(0)
    noise = pd.DataFrame(random.normal(size=(24 * (DAYS + 3), 4))[: len(table)], table.index).round(2)
    days = pd.bdate_range(end=TOMORROW.date(), periods=DAYS, name="date")
    gas = pd.DataFrame({"gas": 30 + random.normal(size=DAYS).cumsum().round(2)}, days)
    inputs = pd.DataFrame({"load_forecast": load, "wind_forecast": wind, "gas": 30 + noise[0]})
    zones = {"DE_price": price, "FR_price": price / 2 + 9 * noise[1], "gas": inputs["gas"], "DE_solar": 50 + noise[2]}
    issues = [
        pd.DataFrame({"run": table.index - pd.Timedelta(days=ahead), "temperature": 10 + noise[ahead]})
        for ahead in (2, 3)
    ]
    nodes = pd.concat(pd.DataFrame({"node": f"n{n}", "price": price + noise[n]}).dropna() for n in (0, 1))
    return {
        "prices.csv": price.dropna(),
        "prices_2025.csv": price.dropna(),
        "market.csv": inputs.assign(price=price),
        "load.csv": pd.DataFrame({"load_forecast": load, "load": load + 20 * noise[0], "capacity": 2000}),
        "load_export.csv": load.rename(LOAD_HEADER),
        "gas.csv": gas,
        "gas.xlsx": gas,
        "weather.csv": pd.concat(issues),
        "europe.csv": pd.DataFrame(zones | {"DE_load": load, "DE_wind": wind}),
        "vendor.csv": pd.DataFrame({"price": price, "vendor_mid": load / 25 - 33}).eval(
            "vendor_p10 = vendor_mid - 3\nvendor_p90 = vendor_mid + 3"
        ),
        "lmps.csv": nodes.set_axis(["pnode_name", "total_lmp_da"], axis=1).tz_convert("America/New_York"),
        "long.csv": nodes.set_axis(["unique_id", "y"], axis=1).rename_axis("ds").query("unique_id == 'n0'"),
    }


def write_files(folder, text, days_later=0):
    """Write the files that `text` names."""
    for name, table in tables(days_later).items():
        if name in text.replace("*", "2025"):
            (table.to_excel if name.endswith(".xlsx") else table.to_csv)(folder / name)
