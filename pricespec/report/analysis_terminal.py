"""`select` and `inspect` in the terminal."""

import math
from collections.abc import Mapping, Sequence

from rich.console import Console

from pricespec.analysis.selection import ASSUMPTIONS, Selection
from pricespec.errors import listed
from pricespec.report.console import Rows, cell_text, print_table, rows_of, say
from pricespec.results.inspection import Inspection
from pricespec.spec.yaml_text import yaml_value

_SUMMARY_FIELDS = ["name", "values", "mean", "min", "max", "zeros", "negatives"]
_RESIDUAL_FIELDS = ["model", "window", "kind", "n", "ljung_box_p", "jarque_bera_p", "skewness", "kurtosis"]


def coefficient_rows(selection: Selection) -> Rows:
    return Rows(["term", "coefficient"], [[name, f"{value:.6g}"] for name, value in selection.coefficients.items()], 1)


def column_rows(inspection: Inspection) -> Rows:
    return _fields([inspection["target"], *inspection["columns"]], _SUMMARY_FIELDS)


def unit_root_rows(inspection: Inspection) -> Rows:
    return _fields(inspection["stationarity"], ["window", "levels", "differences"])


def _fields(records: Sequence[Mapping[str, object]], names: list[str], text_columns: int = 1) -> Rows:
    return Rows(names, [[record[name] for name in names] for record in records], text_columns)


def print_selections(console: Console, selections: list[Selection]) -> None:
    for selection in selections:
        first, last = selection.period
        say(console, f"{selection.series}, {first} to {last}: {selection.rows:,} rows\n", "bold")
        print_table(console, *rows_of(selection.votes.rename(columns={"number": "#", "p_value": "p"}), 2))
        anova = selection.anova
        say(console, f"All together: F = {cell_text(anova['F'])}, p = {cell_text(anova['p_value'])}\n")
        say(console, f"{ASSUMPTIONS}\n")
        print_table(console, *rows_of(selection.methods, 2))
        print_table(console, *coefficient_rows(selection))
        say(console, f"The lowest AICc, to paste into a model: {selection.vars}\n", "bold")


def print_inspection(console: Console, inspection: Inspection) -> None:
    target = inspection["target"]
    say(console, f"{target['name']}: {target['values']:,} values, one every {inspection['resolution']}", "bold")
    say(console, f"from {target['first'].isoformat()} to {target['last'].isoformat()}")
    say(console, f"time read from: {listed(inspection['time'])}")
    say(console, f"clock: {inspection['timezone'] or 'as written, with no time zone'}\n")
    for keys in inspection["files"]:
        say(console, "Read as follows. To change a line, use `--set data.KEY=VALUE` or set it in the spec.", "bold")
        say(console, "".join(f"  {key}: {yaml_value(value)}\n" for key, value in keys.items()))
    print_table(console, *column_rows(inspection))
    if len(inspection["series"]) > 1:
        print_table(console, ["series", *_SUMMARY_FIELDS[1:]], _fields(inspection["series"], _SUMMARY_FIELDS).rows)
    _print_price_tests(console, inspection)
    if inspection["residuals"]:
        title = "Residuals (a small p rejects independence, or normality; n/a is too short or flat to test)"
        say(console, f"{title}\n", "bold")
        print_table(console, *_fields(inspection["residuals"], _RESIDUAL_FIELDS, text_columns=3))


def _print_price_tests(console: Console, inspection: Inspection) -> None:
    last = inspection["period"]["last"]
    say(console, f"Unit root (ADF p-value; below 0.05 is stationary), windows ending {last}\n", "bold")
    print_table(console, *unit_root_rows(inspection))
    if any(math.isnan(row["levels"]) or math.isnan(row["differences"]) for row in inspection["stationarity"]):
        say(console, "n/a: too short or too flat to test.\n", "dim")
    season = inspection["season"]
    if parts := inspection["decomposition"]:
        share = f"{parts['strength']:.0%}"
        say(console, f"A season of {season} periods explains {share} of the variation about the trend.\n")
    acf, pacf = inspection["acf"], inspection["pacf"]
    lags = sorted(lag for lag in {1, 2, 3, season, 2 * season, 7 * season} if lag < len(acf))
    if lags:
        print_table(console, ["lag", "ACF", "PACF"], [(lag, acf[lag], pacf[lag]) for lag in lags])
