"""The tables in a JSON or XML document, the likeliest first."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from pricespec.data.reading.formats.tree_shapes import TEXT_KEYS, Run, UnevenArraysError, find_runs
from pricespec.data.reading.formats.tree_times import (
    LABEL_CHARACTERS,
    WRAPPED_EPOCH,
    Fields,
    Path,
    is_epoch,
    is_number,
    some,
    tells_date,
)
from pricespec.data.reading.table import NoTableError, Table, refuse_sparse, words
from pricespec.errors import DataError

_MOST_TABLES = 50
_MOST_REMARKS = 100
_MOST_CHARACTERS = 500  # of a cell or a remark
_MOST_KEYS = 6  # in a column's dotted name
_SUMMARY = re.compile(r"daily|weekly|monthly|yearly|annual|block|average|aggregat|summar|\b(avg|mean|min|max|stats)\b")
_RESOLUTION = re.compile(r"hourly|minutely|quarter|half")
_COMPLAINT = re.compile(r"(?i)err|message|reason|detail|fault|exception|\bmsg")


def tree_of(element: Element) -> Any:
    """A child that is repeated anywhere is a list everywhere, so that a day with one row is like the others."""
    counts = ((parent.tag, Counter(child.tag for child in parent)) for parent in element.iter() if len(parent) > 1)
    repeated = {(parent, tag) for parent, tags in counts for tag, count in tags.items() if count > 1}

    def convert(node: Element) -> Any:
        children: dict[str, list[Any]] = {}
        for child in node:
            children.setdefault(child.tag, []).append(convert(child))
        members: dict[str, Any] = {f"@{key}" if key in children else key: text for key, text in node.items()}
        members |= {tag: found if (node.tag, tag) in repeated else found[0] for tag, found in children.items()}
        members.pop("nil", None)
        text = (node.text or "").strip() or None
        return members | {TEXT_KEYS[0]: text} if members and text else members or text

    return convert(element)


def tree_tables(tree: Any, name: str) -> list[Table]:
    try:
        runs = find_runs(tree)[0]
    except UnevenArraysError as error:
        raise DataError(f"{name} has {_text(error)}; check the file, or get it again", ("path",)) from None
    groups = sorted(filter(_has_time, _alike(runs)), key=_rank)[:_MOST_TABLES]
    if not groups or not _has_numbers(groups[0]):
        if said := "; ".join(islice(_complaints(tree), 3)):
            raise NoTableError(f"{name} has no table, but the message `{said}`; get it again", ("path",))
        if not groups:
            raise NoTableError(f"{name} has no table: nothing in it lists values with times; check the file", ("path",))
    sizes = [_size(group) for group in groups]
    refuse_sparse(name, sum(cells for cells, _ in sizes), sum(filled for _, filled in sizes))
    titles = _numbered([_dotted(_shared_path(group)) or "root" for group in groups])
    return [_table(group, name, title) for group, title in zip(groups, titles, strict=True)]


def _alike(runs: list[Run]) -> list[list[Run]]:
    """Runs at one path are one table, and so are those whose paths differ only in keys such as an area or a day."""
    by_path: dict[Path, list[Run]] = {}
    for run in runs:
        by_path.setdefault(run.path, []).append(run)
    groups: dict[object, list[Run]] = {}
    for path, found in by_path.items():
        meaning = tuple(
            text for key in path if _SUMMARY.search(text := words(key[:LABEL_CHARACTERS])) or _RESOLUTION.search(text)
        )
        groups.setdefault((len(path), frozenset(_own_keys(found)), meaning), []).extend(found)
    return list(groups.values())


def _own_keys(group: list[Run]) -> list[Path]:
    return list({key: None for run in group for record in run.records for key in record})


def _has_time(group: list[Run]) -> bool:
    """In the records, or else in the listed parents, as when each hour holds a list of areas."""
    if any(run.is_timed for run in group):
        return any(len(record) > 1 for run in group for record in run.records) or group[0].listed > 0
    around = (
        cell for _, fields in group[0].parents[: group[0].listed] for cell in islice(fields.items(), _MOST_REMARKS)
    )
    return _has_numbers(group) and any(tells_date(*cell) for cell in around)


def _has_numbers(group: list[Run]) -> bool:
    cells = (cell for run in some(group) for record in some(run.records) for cell in record.items())
    return any(is_number(value) and not tells_date(key, value) for key, value in cells)


def _rank(group: list[Run]) -> tuple[bool, bool, int, bool]:
    is_summary = bool(_SUMMARY.search(words(_dotted(group[0].path[-1:]))))
    return not _has_numbers(group), is_summary, -sum(len(run.records) for run in group), not group[0].is_timed


def _varying(group: list[Run]) -> list[int]:
    return [depth for depth, key in enumerate(group[0].path) if any(run.path[depth] != key for run in group)]


def _shared_path(group: list[Run]) -> Path:
    varying = _varying(group)
    return tuple(key for depth, key in enumerate(group[0].path) if depth not in varying)


def _parents(group: list[Run]) -> list[list[tuple[int, Fields]]]:
    """For each run, the parents that are one of several."""
    top = min(_varying(group), default=len(group[0].path))
    return [[parent for at, parent in enumerate(run.parents) if at < run.listed or parent[0] > top] for run in group]


def _size(group: list[Run]) -> tuple[int, int]:
    """The cells of the table, and how many of them the document spells out."""
    parents = {id(fields): (depth, fields) for found in _parents(group) for depth, fields in found}.values()
    width = len(_own_keys(group)) + len({(depth, key) for depth, fields in parents for key in fields})
    records = [record for run in group for record in run.records]
    return width * len(records), sum(map(len, records)) + sum(len(fields) for _, fields in parents)


def _table(group: list[Run], name: str, title: str) -> Table:
    records = [record for run in group for record in run.records]
    path, own = group[0].path, {key: [record.get(key) for record in records] for key in _own_keys(group)}
    dated = [key for key, cells in own.items() if any(tells_date(key, cell) for cell in some(cells))]
    found = [((*_shared_path(group), *key), _array(own[key])) for key in dict.fromkeys([*dated, *own])]
    owners = pa.array(np.repeat(np.arange(len(group)), [len(run.records) for run in group]))
    for depth in _varying(group):
        found.append(
            ((*path[:depth], "key"), _array([run.path[depth][:LABEL_CHARACTERS] for run in group]).take(owners))
        )
    inherited: dict[tuple[int, Path], dict[int, Any]] = {}
    for index, parents in enumerate(_parents(group)):
        for depth, fields in parents:
            for key, value in fields.items():
                inherited.setdefault((depth, key), {})[index] = value
    has_epochs = any(is_epoch(own[key][0]) for key in dated)
    for (depth, key), values in inherited.items():
        first = next(iter(values.values()))
        # Neither a lone record beside the list (`current`) nor a parent's date may pass for the series.
        is_rival = (len(key) > 1 and key[1:] in own) or (
            bool(dated) and first == own[dated[0]][0] and ("period",) in own
        )
        is_prose = any(len(str(value)) > LABEL_CHARACTERS for value in {id(v): v for v in values.values()}.values())
        if not (is_rival or is_prose or (has_epochs and tells_date(key, first))):
            found.append(((*path[:depth], *key), _array([values.get(at) for at in range(len(group))]).take(owners)))
    names = _names([key for key, _ in found], len(own))
    return Table(
        {column: cells for column, (_, cells) in zip(names, found, strict=True)},
        (name,),
        np.zeros(len(records), np.int32),
        np.arange(1, len(records) + 1, dtype=np.int32),
        title=title,
        remarks=tuple(islice(_remarks(group), _MOST_REMARKS)),
        aliases={column: _aliases(key) for column, (key, _) in zip(names, found, strict=True)},
    )


def _remarks(group: list[Run]) -> Iterator[str]:
    """The scalars that hold for every record, the nearest first."""
    for at, (_, fields) in enumerate(group[0].parents):
        others = {id(parent): parent for run in group for _, parent in run.parents[at : at + 1]}.values()
        for key, value in islice(fields.items(), _MOST_REMARKS):
            if value is not None and all(other.get(key) == value for other in others):
                yield f"{_dotted(key)}: {' '.join(_text(value).split())}"


def _names(paths: list[Path], own: int) -> list[str]:
    """The shortest end of each path that tells it from the others. The records' `own` fields choose first."""
    choices = [_aliases(path) for path in paths]
    among_own = Counter(name for names in choices[:own] for name in names)
    among_all = Counter(name for names in choices for name in names)
    return _numbered(
        [
            next((name for name in names if (among_own if at < own else among_all)[name] == 1), names[-1])
            for at, names in enumerate(choices)
        ]
    )


def _aliases(path: Path) -> tuple[str, ...]:
    keys = tuple(key for key in path if key.strip() and key not in TEXT_KEYS) or ("value",)
    return tuple(_dotted(keys[-length:]) for length in range(1, min(len(keys), _MOST_KEYS) + 1))


def _numbered(names: list[str]) -> list[str]:
    unique: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        while name in unique:
            name = f"{name} ({number})"
        unique[name] = None
    return list(unique)


def _dotted(path: Path) -> str:
    return ".".join(_text(key[:LABEL_CHARACTERS]).strip().removeprefix("@") for key in path)


def _array(values: list[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {int, float} and not any(type(value) is int and abs(value) >= 2**63 for value in values):
        if float not in kinds:
            return pa.array(values, pa.int64())
        numbers = np.array(values, float)
        # As a float, a Unix time would be shown with an exponent.
        is_unix = ((numbers >= 1e9) & (numbers < 2e12)).all() and (numbers == numbers.round()).all()
        return pa.array(numbers.astype(np.int64) if is_unix else numbers, from_pandas=True)
    return pa.array(["" if value is None else _text(value) for value in values], pa.string())


def _text(value: Any) -> str:
    text = str(value).lower() if type(value) is bool else str(value)[:_MOST_CHARACTERS]
    if wrapped := WRAPPED_EPOCH.fullmatch(text):
        return f"{np.datetime64(int(wrapped[1]) // 1000, 's')}Z"
    return text if text.isascii() else text.encode(errors="replace").decode()  # JSON allows lone surrogates


def _complaints(node: Any, is_within: bool = False) -> Iterator[str]:
    if type(node) is dict:
        for key, child in node.items():
            yield from _complaints(child, is_within or bool(_COMPLAINT.search(key)))
    elif type(node) is list:
        for child in node:
            yield from _complaints(child, is_within)
    elif is_within and type(node) is str and node.strip():
        yield " ".join(_text(node).split())
