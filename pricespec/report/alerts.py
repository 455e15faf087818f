"""What a reader must know before acting on a forecast: whatever was assumed, estimated, suspect or failed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from pricespec.data.column_notes import LEFT_OUT, STALE, SUSPECT
from pricespec.errors import listed
from pricespec.report.results import Forecast

_MOST_NAMED = 3
_KINDS = {
    "the data is stale": "Stale",
    STALE: "Stale",
    "long without a new value": "Stale",
    SUSPECT: "Suspect",
    "unlikely zeros or flat lines": "Suspect",
    "gives the answer away": "Suspect",
    f"and is {LEFT_OUT}": "Left out",
    f"and {LEFT_OUT}": "Left out",
    f"{LEFT_OUT} at": "Left out",
    "estimated from earlier days": "Gaps",
    "with gaps": "Gaps",
    "answered in place of": "Fallback",
    "the what-if does not move": "What-if",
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
    names, series_of = {run.panel.series for run in result.runs}, dict[tuple[str, str], list[str]]()
    for warning in result.warnings:
        if kind := _kind_of(warning):
            series, _, rest = warning.partition(": ")
            is_own = series in names and result.study.data.count > 1
            series_of.setdefault((kind, rest if is_own else warning), []).extend([series] * is_own)
    for (kind, text), own in series_of.items():
        yield Alert(kind, f"{listed(own, _MOST_NAMED)}: {text}" if own else text)


def _estimates(result: Forecast) -> Iterator[Alert]:
    """One alert for all the columns that run out at the same time for the same models."""
    columns_of: dict[tuple[str, str], list[object]] = {}
    form = "%Y-%m-%d %H:%M" if result.study.graph.frame.grid.is_intraday else "%Y-%m-%d"
    for column, rows in result.estimates.groupby("column", sort=False):
        readers = listed(rows["model"].unique(), _MOST_NAMED) + _series(result, list(rows["series"].unique()))
        columns_of.setdefault((rows["timestamp"].min().strftime(form), readers), []).append(column)
    for (first, readers), columns in columns_of.items():
        lack = "lacks" if len(columns) == 1 else "lack"
        yield Alert(
            "Estimated", f"{listed(columns, 6)} {lack} values, first at {first}, so estimates were used by {readers}"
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
