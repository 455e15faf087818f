"""What `track` returns, and its forms."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from rich.console import Console

from pricespec.errors import counted
from pricespec.report.console import print_table, say

_MOST_LISTED_SERIES = 12


@dataclass(frozen=True, repr=False)
class Tracking:
    metrics: tuple[str, ...]
    scores: pd.DataFrame
    """A row for each series, model and window, as in `evaluate`."""
    against_backtest: pd.DataFrame
    """`series, model, window, metric, live, backtest, first, last, p_value, verdict`; the dates are the backtest's."""
    expectations: list[dict[str, Any]]
    periods: dict[str, tuple[str, str]]
    """The first and the last day scored of each series."""
    counts: dict[str, int]
    """The `folders` read, and the forecasts `scored`, `pending` and `superseded`: one for each series and origin."""
    skipped: dict[str, str]
    """The folders that were left out, with the reason."""
    warnings: list[str]
    is_simulated: bool

    @property
    def ok(self) -> bool:
        """Whether every line under `expect` holds."""
        return all(expectation["holds"] for expectation in self.expectations)

    def __repr__(self) -> str:
        return repr(self.scores)


def tracking_document(result: Tracking) -> dict[str, Any]:
    names = ("scores", "against_backtest", "expectations", "periods", "counts", "skipped", "warnings")
    return {name: getattr(result, name) for name in names}


def print_tracking(console: Console, result: Tracking) -> None:
    counts, scores, compared = result.counts, result.scores, result.against_backtest
    parts = [f"{counted(counts['scored'], 'forecast')} scored from {counted(counts['folders'], 'folder')}"]
    parts += [f"{counts['pending']:,} waiting for prices"] * bool(counts["pending"])
    parts += [f"{counts['superseded']:,} replaced by a later one"] * bool(counts["superseded"])
    parts += [f"{counted(len(result.skipped), 'folder')} left out"] * bool(result.skipped)
    say(console, "; ".join(parts) + "\n")
    labels = ["model", "window"] if scores["window"].nunique() > 1 else ["model"]
    headers = [*labels, *result.metrics, "n", "failed", *["estimated"] * bool(scores["estimated"].any())]
    is_brief = len(result.periods) > _MOST_LISTED_SERIES
    for series, (first, last) in () if is_brief else result.periods.items():
        say(console, f"{series}{' (simulated)' * result.is_simulated}, {first} to {last}: live forecasts\n", "bold")
        rows = scores.loc[scores["series"] == series, headers].astype(object).to_numpy().tolist()
        print_table(console, headers, rows, len(labels), best=0)
        _print_comparison(console, compared[compared["series"] == series], labels)
    if is_brief:
        worse = compared[compared["verdict"] == "worse"].sort_values("p_value")
        if len(compared):
            say(console, f"Some model is worse than its backtest on {worse['series'].nunique():,} of the series.\n")
        _print_comparison(console, worse.head(_MOST_LISTED_SERIES), ["series", *labels])
        say(console, "`--json` gives the scores of each series.", "dim")
    several = len({(each["series"], each["window"]) for each in result.expectations}) > 1
    for each in result.expectations:
        line = f"{each['expect']}: {each['figures']}" + f" [{each['series']}, window {each['window']}]" * several
        if not each["holds"]:
            say(console, f"FAILED  {line} ({each['place']})", "bold red")
        elif not is_brief:
            say(console, f"holds   {line}", "green")


def _print_comparison(console: Console, rows: pd.DataFrame, labels: list[str]) -> None:
    if len(rows):
        first = rows.iloc[0]
        say(console, f"{first['metric']} against the backtest of {first['first']} to {first['last']}\n", "bold")
        table = rows[[*labels, "verdict", "live", "backtest", "p_value"]].rename(columns={"p_value": "p"})
        print_table(console, list(table), table.astype(object).to_numpy().tolist(), len(labels) + 1)
