"""Warnings about the columns that a spec uses: one line for each cause, however many models and series it touches."""

from collections.abc import Mapping

from pricespec.analysis.leaks import leak_in
from pricespec.data.column_notes import LEFT_OUT
from pricespec.data.loaded import Loaded
from pricespec.engine.digest import Digest
from pricespec.engine.estimates import shortage
from pricespec.engine.study import Study
from pricespec.errors import counted, listed
from pricespec.graph.graph import Graph
from pricespec.models.frame import Frame
from pricespec.spec.schema import Data

ESTIMATED = "so an estimate was used"

_MOST_SERIES_SEARCHED = 50  # a column that gives away one node's price does so for the others


def data_warnings(loaded: Loaded, graph: Graph, data: Data) -> list[str]:
    """What can be said before anything is fitted."""
    frame, used = graph.frame, _used(graph)
    lines = {market.name: [market.notes[name] for name in used if name in market.notes] for market in loaded.markets}
    for market in loaded.markets[:_MOST_SERIES_SEARCHED]:
        lines[market.name] += filter(None, (leak_in(market, name, frame.steps) for name in list(market.columns)[1:]))
    unbounded = [name for name in used if name in data.known and data.known[name] is None]
    if not (unbounded and frame.grid.is_intraday and frame.steps > frame.grid.day):
        return _grouped(lines, loaded)
    reach = (
        f"{listed(unbounded)} {'is' if len(unbounded) == 1 else 'are'} taken as published "
        f"{frame.grid.duration(frame.steps)} ahead, which flatters a day-ahead forecast; say how far each reaches, "
        f"as in `known: {{{unbounded[0]}: 1d}}`, or `all`"
    )
    return [reach, *_grouped(lines, loaded)]


def with_consequences(warnings: list[str], study: Study, digests: Mapping[str, Digest]) -> list[str]:
    """The study's warnings, in which each column's line also says what its holes did to the run."""
    used, before, after = _used(study.graph), {}, {}
    for market in study.markets:
        before[market.name] = [market.notes[name] for name in used if name in market.notes]
        after[market.name] = [
            _line(name, market.notes.get(name, ""), digests.get(market.name), study.graph.frame, study.settings.data)
            for name in used
        ]
    superseded = set(_grouped(before, study.data))
    return [warning for warning in warnings if warning not in superseded] + _grouped(after, study.data)


def _line(name: str, note: str, digest: Digest | None, frame: Frame, data: Data) -> str:
    if digest is None:
        return note
    sentences = [note] if note else []
    records = digest.records.values()
    if lacking := {at: each[name] for record in records for at, each in record.estimated.items() if name in each}:
        if len(digest.origins) > 1:
            first = frame.grid.label(min(lacking) + frame.gap)
            count = counted(len(lacking), "origin")
            sentences.append(f"At {count}, first for {first}, `{name}` lacked values, {ESTIMATED}")
        else:
            remedy = "" if data.missing else "; supply it, or accept this with `missing: estimate`"
            sentences.append(f"The forecast {shortage({name: min(lacking.values())}, frame.grid)}, {ESTIMATED}{remedy}")
    if (origins := digest.left_out.get(name)) and LEFT_OUT not in note:
        last = frame.grid.label(origins[-1] + frame.gap)
        sentences.append(
            f"For lack of history, `{name}` was {LEFT_OUT} at {counted(len(origins), 'origin')}, up to {last}"
        )
    text = ". ".join(sentences)
    return text[:1].lower() + text[1:]


def _used(graph: Graph) -> list[str]:
    used = frozenset().union(*(node.columns for node in graph.nodes()))
    return [name for name in (*graph.frame.roles.columns, *graph.frame.roles.given) if name in used]


def _grouped(lines: Mapping[str, list[str]], loaded: Loaded) -> list[str]:
    """A line that several series share is given once."""
    series_of: dict[str, list[str]] = {}
    for series, own in lines.items():
        for line in filter(None, own):
            series_of.setdefault(line, []).append(series)
    return [
        line if len(names) == loaded.count else f"{names[0] if len(names) == 1 else listed(names, 3)}: {line}"
        for line, names in series_of.items()
    ]
