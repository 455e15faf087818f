"""Simulated desks whose files arrive in random ways, with when each value is published worked out independently."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import pricespec

PERIODS = {
    "15min": pd.Timedelta(minutes=15),
    "h": pd.Timedelta(hours=1),
    "D": pd.DateOffset(days=1),
    "B": pd.DateOffset(days=1),
    "W-MON": pd.DateOffset(days=7),
    "MS": pd.DateOffset(months=1),
}
WAITS = {
    "0h": pd.Timedelta(0),
    "2h": pd.Timedelta(hours=2),
    "14h": pd.Timedelta(hours=14),
    "30h": pd.Timedelta(hours=30),
    "1d": pd.DateOffset(days=1),
    "2d": pd.DateOffset(days=2),
    "1mo": pd.DateOffset(months=1),
}
CLOCK_CHANGES = [
    ("UTC", "2023-10-29"),
    ("Europe/Berlin", "2023-10-29"),
    ("Europe/Berlin", "2024-03-31"),
    ("America/New_York", "2023-11-05"),
    ("Australia/Sydney", "2023-10-01"),
]
DERIVED = {
    "net": "load - weather",
    "smooth": "mean(log(net - 35), 2d) + lag(load, 1d)",
    "margin": "price - 2*fuel + net",
    "trend": "fuel - lag(fuel, 2d)",
}
"""Columns that mix every way of arriving."""


@dataclass
class Desk:
    tables: dict[str, pd.DataFrame]
    """Each has one column of values, named as its file."""
    unpublished: dict[str, np.ndarray]
    data: dict
    backtest: dict
    origin: pd.Timestamp

    def spec(self, folder, models, poisoned=False, **sections):
        for name, table in self.tables.items():
            table, hidden = table.copy(), self.unpublished[name]
            if poisoned:  # other values, holes, zeros or a flat line
                random = np.random.default_rng(len(table))
                garbage = [random.normal(500, 100, hidden.sum()), 0.0, 777.0][
                    random.integers(3 if name != "price" else 1)
                ]
                table.loc[hidden, name] = np.where(
                    random.random(hidden.sum()) < 0.05 * (name != "price"), np.nan, garbage
                )
            table.to_parquet(folder / f"{name}.parquet")
        paths = {name: str(folder / f"{name}.parquet") for name in self.tables}
        joins = [paths["load"], paths["fuel"], {"path": paths["weather"], "issued": "run"}]
        data = {"path": paths["price"], "join": joins, **self.data}
        return {"data": data, "backtest": self.backtest, "models": models, **sections}

    def forecast(self, folder, models, poisoned=False, cache=False, **sections):
        spec = self.spec(folder, models, poisoned, **sections)
        return pricespec.forecast(spec, at=self.origin.tz_localize(None).isoformat(), jobs=1, cache=cache)


def later(times, wait):
    if isinstance(wait, pd.Timedelta):
        return times + wait
    wall = times.tz_localize(None) + wait
    return wall.tz_localize(times.tz, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")


def random_desk(seed, days=45, resolutions=("15min", "h", "h", "D"), horizons=("1h", "6h", "1d", "1d", "3d")):
    random = np.random.default_rng(seed)

    def pick(choices):
        return list(choices)[random.integers(len(choices))]

    zone, change = pick(CLOCK_CHANGES)
    day = pd.Timestamp(change) + pd.Timedelta(days=pick([0, 0, 1, 2]))

    def table(name, freq):
        first = (day - pd.Timedelta(days=days + 70 * (freq in {"W-MON", "MS"}))).normalize()
        index = pd.date_range(
            first, day + pd.Timedelta(days=40 if freq in {"W-MON", "MS"} else 5), freq=freq, tz=zone, inclusive="left"
        )
        values = 50 + 10 * np.sin(index.hour.to_numpy() / 3.8) + random.normal(0, 5, len(index))
        for _ in range(random.integers(4) if len(index) > 30 else 0):
            start = len(index) - 3 - random.integers(len(index) // 4)
            fault = np.nan if name == "price" else pick([np.nan, np.nan, 0.0, 48.5])
            values[start : min(start + random.integers(1, len(index) // 25 + 2), len(index) - 2)] = fault
        return pd.DataFrame({name: values}, index.rename("timestamp"))

    own = pick(resolutions)
    market = pick([own, own, "15min"]) if own == "h" and "15min" in resolutions else own
    horizon = pick([each for each in horizons if market != "D" or each.endswith("d")])
    horizon = pick([horizon, "15min"]) if market == "15min" and horizon == "1h" else horizon
    step = horizon if horizon != "3d" else "1d"
    offset = (
        pd.Timedelta(step) * random.integers(17 if horizon == "15min" else 4)
        if not step.endswith("d")
        else pd.Timedelta(0)
    )
    origin = (day + offset).tz_localize(zone, ambiguous=True, nonexistent="shift_forward")

    load, fuel = pick(["15min", "h"]), pick(PERIODS)
    delay, reach, cutoff = pick(WAITS), pick(["2h", "14h", "1d", "2d"]), pick(["0h", "2h", "14h", "1d"])
    tables = {"price": table("price", own), "load": table("load", load), "fuel": table("fuel", fuel)}
    runs = pd.date_range(day - pd.Timedelta(days=days + 2), day + pd.Timedelta(days=2), freq="11h").tz_localize("UTC")
    hours = tables["load"].index.tz_convert("UTC").floor("h").unique().tz_convert(zone)
    covered = [hours[(hours > run) & (hours < run + pd.Timedelta(days=4))] for run in runs]
    issued = runs.repeat([len(each) for each in covered])
    tables["weather"] = pd.DataFrame(
        {"run": issued, "weather": random.normal(10, 4, len(issued))}, covered[0].append(covered[1:])
    )

    def ends(name, freq):
        return later(tables[name].index, PERIODS[freq])

    # A value that is repeated over finer periods is within reach as soon as the first of them is.
    within_reach = later(tables["load"].index, min(PERIODS[load], PERIODS[market if market != "D" else "h"]))
    unpublished = {
        "price": ends("price", own) > origin,
        "fuel": later(ends("fuel", fuel), WAITS[delay]) > origin,
        "load": within_reach > later(pd.DatetimeIndex([origin]), WAITS[reach])[0],
        "weather": later(issued.tz_convert(zone), WAITS[cutoff]) > origin,
    }
    data = {"timezone": zone, "cutoff": cutoff, "known": {"load": reach, "weather": "all"}, "observed": {"fuel": delay}}
    data |= {"missing": "estimate"} | ({"resample": market} if market != own else {})
    return Desk(tables, unpublished, data, {"horizon": horizon, "step": step}, origin)
