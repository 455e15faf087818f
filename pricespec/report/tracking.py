"""`track` in the terminal."""

import pandas as pd
from rich.console import Console

from pricespec.errors import counted
from pricespec.report.console import print_table, rows_of, say
from pricespec.report.terminal import MOST_LISTED_SERIES, model_columns, print_verdicts, score_rows
from pricespec.report.wording import series_title
from pricespec.results.tracking import Tracking


def print_tracking(console: Console, result: Tracking) -> None:
    say(console, f"{_counts(result)}\n")
    is_brief = len(result.periods) > MOST_LISTED_SERIES
    if is_brief:
        _print_worst(console, result)
    else:
        _print_each_series(console, result)
    print_verdicts(console, result.expectations, only_failed=is_brief)


def _counts(result: Tracking) -> str:
    counts = result.counts
    parts = [f"{counted(counts['scored'], 'forecast')} scored from {counted(counts['folders'], 'folder')}"]
    if counts["pending"]:
        parts.append(f"{counts['pending']:,} waiting for prices")
    if counts["superseded"]:
        parts.append(f"{counts['superseded']:,} replaced by a later one")
    if result.skipped:
        parts.append(f"{counted(len(result.skipped), 'folder')} left out")
    return "; ".join(parts)


def _print_each_series(console: Console, result: Tracking) -> None:
    scores, compared = result.scores, result.against_backtest
    table = score_rows(scores, result.metrics)
    for series, (first, last) in result.periods.items():
        say(console, f"{series_title(series, result.is_simulated)}, {first} to {last}: live forecasts\n", "bold")
        rows = [row for row, name in zip(table.rows, scores["series"], strict=True) if name == series]
        print_table(console, table.headers, rows, table.text_columns, best=0)
        _print_comparison(console, compared[compared["series"] == series], model_columns(scores))


def _print_worst(console: Console, result: Tracking) -> None:
    compared = result.against_backtest
    worse = compared[compared["verdict"] == "worse"].sort_values("p_value")
    if len(compared):
        say(console, f"Some model is worse than its backtest on {worse['series'].nunique():,} of the series.\n")
    _print_comparison(console, worse.head(MOST_LISTED_SERIES), ["series", *model_columns(result.scores)])
    say(console, "`--json` gives the scores of each series.", "dim")


def _print_comparison(console: Console, rows: pd.DataFrame, names: list[str]) -> None:
    if len(rows):
        top = rows.iloc[0]
        say(console, f"{top['metric']} against the backtest of {top['first']} to {top['last']}\n", "bold")
        table = rows[[*names, "verdict", "live", "backtest", "p_value"]].rename(columns={"p_value": "p"})
        print_table(console, *rows_of(table, len(names) + 1))
