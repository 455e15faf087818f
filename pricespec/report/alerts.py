"""What a reader must know before acting on a forecast: whatever was assumed, estimated, suspect or failed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from pricespec.analysis.leaks import LEAK
from pricespec.data import column_notes
from pricespec.errors import listed
from pricespec.models.combiners.fallback import ANSWERED_INSTEAD
from pricespec.results import phrases
from pricespec.results.forecast import Forecast

_MOST_NAMED = 3
_MOST_COLUMNS = 6
_KINDS = {
    phrases.STALE_PRICES: "Stale",
    column_notes.STALE: "Stale",
    phrases.COLUMNS_STALE: "Stale",
    column_notes.SUSPECT: "Suspect",
    phrases.COLUMNS_SUSPECT: "Suspect",
    LEAK: "Suspect",
    column_notes.IS_LEFT_OUT: "Left out",
    phrases.COLUMNS_LEFT_OUT: "Left out",
    phrases.LEFT_OUT_AT: "Left out",
    column_notes.LONG_GAPS: "Gaps",
    phrases.COLUMNS_WITH_GAPS: "Gaps",
    ANSWERED_INSTEAD: "Fallback",
    phrases.UNMOVED: "What-if",
}
"""A phrase that marks a warning as one that bears on today's figures, and what it is then called."""


@dataclass(frozen=True)
class Alert:
    kind: str
    text: str


def assumptions(result: Forecast) -> list[Alert]:
    """What the forecast rests on in place of data."""
    supposed = [Alert("What-if", f"this forecast assumes {listed(result.what_if)}")] if result.what_if else []
    return [*supposed, *_estimates(result)]


def alerts(result: Forecast) -> list[Alert]:
    """The first of each kind comes before the second of any, so that a short list leaves no kind out."""
    kinds: dict[str, list[Alert]] = {}
    for alert in (*assumptions(result), *_failures(result), *_warned(result)):
        kinds.setdefault(alert.kind, []).append(alert)
    return [alert for rank in zip_longest(*kinds.values()) for alert in rank if alert]


def other_warnings(result: Forecast) -> list[str]:
    return [warning for warning in result.warnings if not _kind_of(warning)]


def _kind_of(warning: str) -> str | None:
    return next((kind for phrase, kind in _KINDS.items() if phrase in warning), None)


def _warned(result: Forecast) -> Iterator[Alert]:
    """A warning that several series share is given once."""
    names = {run.panel.series for run in result.runs} if result.study.data.count > 1 else set()
    series_of: dict[Alert, list[str]] = {}
    for warning in result.warnings:
        if kind := _kind_of(warning):
            prefix, _, rest = warning.partition(": ")
            if prefix in names:
                series_of.setdefault(Alert(kind, rest), []).append(prefix)
            else:
                series_of.setdefault(Alert(kind, warning), [])
    for alert, series in series_of.items():
        yield Alert(alert.kind, f"{listed(series, _MOST_NAMED)}: {alert.text}") if series else alert


def _estimates(result: Forecast) -> Iterator[Alert]:
    """One alert for all the columns that run out at the same time for the same models."""
    columns_of: dict[tuple[str, str], list[object]] = {}
    form = "%Y-%m-%d %H:%M" if result.study.frame.grid.is_intraday else "%Y-%m-%d"
    for column, rows in result.estimates.groupby("column", sort=False):
        readers = listed(rows["model"].unique(), _MOST_NAMED) + _series(result, list(rows["series"].unique()))
        columns_of.setdefault((rows["timestamp"].min().strftime(form), readers), []).append(column)
    for (first, readers), columns in columns_of.items():
        lack = "lacks" if len(columns) == 1 else "lack"
        yield Alert(
            "Estimated",
            f"{listed(columns, _MOST_COLUMNS)} {lack} values, first at {first}, so estimates were used by {readers}",
        )


def _failures(result: Forecast) -> Iterator[Alert]:
    for model, rows in result.failures.groupby("model", sort=False):
        where = _series(result, list(rows["series"].unique()))
        yield Alert("Failed", f"`{model}` has no forecast{where}: {rows['error'].iloc[0]}")
    if result.rejected:
        first, reason = next(iter(result.rejected.items()))
        which = f" `{first}`" * (len(result.rejected) > 1)
        yield Alert("Failed", f"left out {listed(result.rejected, _MOST_NAMED)};{which} {reason}")


def _series(result: Forecast, names: list[str]) -> str:
    return f" for {listed(names, _MOST_NAMED)}" if result.study.data.count > 1 else ""
