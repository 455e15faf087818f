"""`select` and `inspect` in the terminal."""

import math
from typing import Any

from rich.console import Console

from pricespec.analysis.selection import ASSUMPTIONS, Selection
from pricespec.errors import listed
from pricespec.report.console import figure, print_table, say
from pricespec.spec.yaml_text import yaml_value


def print_selections(console: Console, selections: list[Selection]) -> None:
    for found in selections:
        say(console, f"{found.series}, {found.period[0]} to {found.period[1]}: {found.rows:,} rows\n", "bold")
        votes = found.votes.rename(columns={"number": "#", "p_value": "p"})
        print_table(console, list(votes), list(votes.itertuples(index=False)), labels=2)
        say(console, f"All together: F = {figure(found.anova['F'])}, p = {figure(found.anova['p_value'])}\n")
        say(console, f"{ASSUMPTIONS}\n")
        print_table(console, list(found.methods), list(found.methods.itertuples(index=False)), labels=2)
        print_table(
            console, ["term", "coefficient"], [(name, f"{value:.6g}") for name, value in found.coefficients.items()]
        )
        say(console, f"The lowest AICc, to paste into a model: {found.vars}\n", "bold")


def print_inspection(console: Console, found: dict[str, Any]) -> None:
    target = found["target"]
    say(console, f"{target['name']}: {target['values']:,} values, one every {found['resolution']}", "bold")
    say(console, f"from {target['first'].isoformat()} to {target['last'].isoformat()}")
    say(console, f"time read from: {listed(found['time'])}")
    say(console, f"clock: {found['timezone'] or 'as written, with no time zone'}\n")
    for keys in found["files"]:
        say(console, "Read as follows. To change a line, set it in the spec.", "bold")
        say(console, "".join(f"  {key}: {yaml_value(value)}\n" for key, value in keys.items()))
    names = ["name", "values", "mean", "min", "max", "zeros", "negatives"]
    print_table(console, names, [[column[name] for name in names] for column in [target, *found["columns"]]])
    if len(found["series"]) > 1:
        print_table(console, ["series", *names[1:]], [[each[name] for name in names] for each in found["series"]])

    say(
        console,
        f"Unit root (ADF p-value; below 0.05 is stationary), windows ending {found['period']['last']}\n",
        "bold",
    )
    print_table(console, ["window", "levels", "differences"], [list(row.values()) for row in found["stationarity"]])
    if any(math.isnan(row[name]) for row in found["stationarity"] for name in ("levels", "differences")):
        say(console, "n/a: too short or too flat to test.\n", "dim")
    if parts := found["decomposition"]:
        share = f"{parts['strength']:.0%}"
        say(console, f"A season of {found['season']} periods explains {share} of the variation about the trend.\n")
    season, longest = found["season"], len(found["acf"]) - 1
    lags = sorted(lag for lag in {1, 2, 3, season, 2 * season, 7 * season} if lag <= longest)
    if lags:
        print_table(console, ["lag", "ACF", "PACF"], [(lag, found["acf"][lag], found["pacf"][lag]) for lag in lags])
    if found["residuals"]:
        say(
            console,
            "Residuals (a small p rejects independence, or normality; n/a is too short or flat to test)\n",
            "bold",
        )
        names = ["model", "window", "kind", "n", "ljung_box_p", "jarque_bera_p", "skewness", "kurtosis"]
        print_table(console, names, [[row[name] for name in names] for row in found["residuals"]], labels=3)
