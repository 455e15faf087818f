"""Warnings about the columns that a spec uses: one line for each cause, however many models and series it touches."""

from collections.abc import Iterable, Mapping

from pricespec.analysis.leaks import leak_in
from pricespec.data import column_notes
from pricespec.data.column_notes import LEFT_OUT
from pricespec.data.loaded import Loaded
from pricespec.engine.estimates import shortage
from pricespec.engine.records import SeriesRecord
from pricespec.errors import counted, listed
from pricespec.graph.graph import Graph
from pricespec.models.frame import Frame
from pricespec.results import phrases
from pricespec.results.phrases import ESTIMATED
from pricespec.results.study import Study
from pricespec.spec.schema import Data

_MOST_SERIES_SEARCHED = 50  # for leaks: a column that gives away one node's price does so for the others
_MOST_LINES = 8  # with more flawed columns than this, they are grouped by cause
_MOST_NAMED = 6
_MOST_SERIES_NAMED = 3
_NO_HISTORY = "lack of history"
_REMEDY = "supply it, or accept this with `missing: estimate`"
_CAUSES = {
    column_notes.EMPTY: f"empty, {phrases.COLUMNS_LEFT_OUT}",
    column_notes.LATE: f"late to start, {phrases.COLUMNS_LEFT_OUT} until there is enough history",
    _NO_HISTORY: f"{phrases.LEFT_OUT_AT} some origins for {_NO_HISTORY}",
    column_notes.GAPS: f"{phrases.COLUMNS_WITH_GAPS}, filled from earlier values",
    column_notes.UNDEFINED: "derived, and estimated where an input is missing or the result is undefined",
    column_notes.STALE: f"{phrases.COLUMNS_STALE}, so that the last one is held",
    column_notes.SUSPECT: f"with {phrases.COLUMNS_SUSPECT}, which count as missing (see `trust`)",
    ESTIMATED: f"lacking values for a period being forecast, {ESTIMATED}",
    _REMEDY: "to be supplied, unless you accept estimates with `missing: estimate`",
}
"""A phrase in a column's line, and the line that sums up all the columns that have it."""


def data_warnings(loaded: Loaded, graphs: Mapping[str, Graph], data: Data) -> list[str]:
    """The warnings that need no fit: flawed columns, leaks, and forecasts that are taken to reach too far."""
    frame = next(iter(graphs.values())).frame
    used = _used(graphs)
    lines = {market.name: _by_cause(market.notes, used[market.name]) for market in loaded.outlines}
    for market in loaded.markets[:_MOST_SERIES_SEARCHED]:
        lines[market.name] += filter(None, (leak_in(market, name, frame.steps) for name in list(market.columns)[1:]))
    unbounded = [name for name in next(iter(used.values())) if name in data.known and data.known[name] is None]
    if not (unbounded and frame.grid.is_intraday and frame.steps > frame.grid.day):
        return _grouped(lines, loaded)
    reach = (
        f"{listed(unbounded, _MOST_NAMED)} {'is' if len(unbounded) == 1 else 'are'} taken as published "
        f"{frame.grid.duration(frame.steps)} ahead, which flatters a day-ahead forecast; say how far each reaches, "
        f"as in `known: {{{unbounded[0]}: 1d}}`, or `all`"
    )
    return [reach, *_grouped(lines, loaded)]


def with_consequences(
    warnings: list[str], study: Study, series_records: Iterable[tuple[str, SeriesRecord]]
) -> list[str]:
    """The study's warnings, in which each column's line also says what its holes did to the run."""
    frame, data = study.frame, study.settings.data
    used = _used(study.graphs)
    notes = {market.name: market.notes for market in study.data.outlines}
    before = {series: _by_cause(lines, used[series]) for series, lines in notes.items()}
    after = dict(before)
    for series, series_record in series_records:
        lines = {name: _line(name, notes[series].get(name, ""), series_record, frame, data) for name in used[series]}
        after[series] = _by_cause(lines, used[series])
    superseded = set(_grouped(before, study.data))
    return [warning for warning in warnings if warning not in superseded] + _grouped(after, study.data)


def _line(name: str, note: str, series_record: SeriesRecord, frame: Frame, data: Data) -> str:
    """A column's note, followed by the origins at which it was estimated or left out."""
    sentences = [note] if note else []
    lacking = {
        origin: first_missing[name]
        for record in series_record.models.values()
        for origin, first_missing in record.estimated.items()
        if name in first_missing
    }
    if lacking:
        if len(series_record.origins) > 1:
            first = frame.grid.label(min(lacking) + frame.gap)
            count = counted(len(lacking), "origin")
            sentences.append(f"At {count}, first for {first}, `{name}` lacked values, {ESTIMATED}")
        else:
            remedy = "" if data.missing else f"; {_REMEDY}"
            sentences.append(f"The forecast {shortage({name: min(lacking.values())}, frame.grid)}, {ESTIMATED}{remedy}")
    origins = series_record.left_out.get(name)
    if origins and LEFT_OUT not in note:
        last = frame.grid.label(origins[-1] + frame.gap)
        sentences.append(
            f"For {_NO_HISTORY}, `{name}` was {phrases.LEFT_OUT_AT} {counted(len(origins), 'origin')}, up to {last}"
        )
    text = ". ".join(sentences)
    return text[:1].lower() + text[1:]


def _used(graphs: Mapping[str, Graph]) -> dict[str, list[str]]:
    """The columns that each series' models read."""
    by_graph: dict[int, list[str]] = {}  # many series share one graph
    for graph in graphs.values():
        if id(graph) not in by_graph:
            roles = graph.frame.roles
            used = frozenset().union(*(node.columns for node in graph.nodes()))
            by_graph[id(graph)] = [name for name in (*roles.columns, *roles.given) if name in used]
    return {series: by_graph[id(graph)] for series, graph in graphs.items()}


def _by_cause(lines: Mapping[str, str], used: list[str]) -> list[str]:
    """A line for each column or, where those are too many to read, for each cause. The target keeps its line."""
    flawed = [name for name in used if lines.get(name)]
    if len(flawed) <= _MOST_LINES:
        alike: dict[str, list[str]] = {}  # such as the columns of a row that is not there
        for name in flawed:
            alike.setdefault(lines[name].replace(f"`{name}`", ""), []).append(name)
        return [lines[first] + f". The same goes for {listed(rest)}" * bool(rest) for first, *rest in alike.values()]
    inputs = [name for name in flawed if name != used[0]]
    grouped = [lines[name] for name in flawed if name not in inputs]
    for phrase, cause in _CAUSES.items():
        if names := [name for name in inputs if phrase in lines[name].replace(f"`{name}`", "")]:
            grouped.append(f"{cause} ({counted(len(names), 'column')}): {listed(names, _MOST_NAMED)}")
    return [*grouped, "`pricespec inspect` says what is wrong with each of these columns, and when"]


def _grouped(lines: Mapping[str, list[str]], loaded: Loaded) -> list[str]:
    """A line that several series share is given once."""
    series_of: dict[str, list[str]] = {}
    for series, series_lines in lines.items():
        for line in filter(None, series_lines):
            series_of.setdefault(line, []).append(series)
    return [
        line
        if len(names) == loaded.count
        else f"{names[0] if len(names) == 1 else listed(names, _MOST_SERIES_NAMED)}: {line}"
        for line, names in series_of.items()
    ]
