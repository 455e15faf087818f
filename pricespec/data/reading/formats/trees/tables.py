"""The tables in a JSON or XML document, the likeliest first."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pricespec.data.reading.formats.trees.groups import MOST_FIELDS, Group, timed_groups
from pricespec.data.reading.formats.trees.implied import PERIOD
from pricespec.data.reading.formats.trees.runs import TEXT_KEYS, UnevenArraysError, contents_of
from pricespec.data.reading.formats.trees.values import (
    LABEL_CHARACTERS,
    WRAPPED_UNIX_TIME,
    KeyPath,
    is_unix_time,
    sample,
    tells_date,
)
from pricespec.data.reading.table import NoTableError, Table, refuse_sparse
from pricespec.errors import DataError

_MOST_CHARACTERS = 500  # of a cell or a remark
_MOST_KEYS = 6  # in a column's dotted name
_MOST_MESSAGES = 3
_UNIX_TIMES = (1e9, 2e12)  # from 2001 in seconds to 2033 in milliseconds
_ERROR_KEY = re.compile(r"(?i)err|message|reason|detail|fault|exception|\bmsg")


class _Column(NamedTuple):
    path: KeyPath
    cells: pa.Array


def tree_tables(tree: Any, name: str) -> list[Table]:
    try:
        groups = timed_groups(contents_of(tree).runs)
    except UnevenArraysError as error:
        raise DataError(f"{name} has {_text(error)}; check the file, or get it again", ("path",)) from None
    if not groups or not groups[0].has_numbers:
        if message := "; ".join(islice(_error_messages(tree), _MOST_MESSAGES)):
            raise NoTableError(f"{name} has no table, but the message `{message}`; get it again", ("path",))
        if not groups:
            raise NoTableError(f"{name} has no table: nothing in it lists values with times; check the file", ("path",))
    cells, written = zip(*(group.size() for group in groups), strict=True)
    refuse_sparse(name, sum(cells), sum(written))
    titles = _numbered([_dotted(group.shared_path) or "root" for group in groups])
    return [_table(group, name, title) for group, title in zip(groups, titles, strict=True)]


def _table(group: Group, name: str, title: str) -> Table:
    """The records' dates come first, then their other fields, and then what tells their runs apart."""
    values = {key: [record.get(key) for record in group.records] for key in group.keys}
    dates = [key for key, cells in values.items() if any(tells_date(key, cell) for cell in sample(cells))]
    columns = [_Column((*group.shared_path, *key), _array(values[key])) for key in dict.fromkeys([*dates, *values])]
    run_of_row = pa.array(np.repeat(np.arange(len(group.runs)), [len(run.records) for run in group.runs]))
    columns += [_Column(path, cells.take(run_of_row)) for path, cells in _by_run(group, dates)]
    aliases = [_aliases(column.path) for column in columns]
    names = _names(aliases, of_records=len(values))
    return replace(
        Table.of({label: column.cells for label, column in zip(names, columns, strict=True)}, name),
        title=title,
        remarks=tuple(islice(_remarks(group), MOST_FIELDS)),
        aliases=dict(zip(names, aliases, strict=True)),
    )


def _by_run(group: Group, dates: list[KeyPath]) -> Iterator[_Column]:
    """Columns with a cell for each run: the keys in which their paths differ, and their parents' fields."""
    path = group.runs[0].path
    for depth in group.varying_depths:
        yield _Column((*path[:depth], "key"), _array([run.path[depth][:LABEL_CHARACTERS] for run in group.runs]))
    inherited: dict[tuple[int, KeyPath], dict[int, Any]] = {}
    for index, parent in group.distinct_parents():
        for key, value in parent.scalars.items():
            inherited.setdefault((parent.depth, key), {})[index] = value
    record_keys = set(group.keys)
    first_dates = [group.records[0].get(key) for key in dates]
    has_unix_times = any(map(is_unix_time, first_dates))
    for (depth, key), by_run in inherited.items():
        first = next(iter(by_run.values()))
        # Neither a lone record beside the list (`current`) nor a parent's date may pass for the series.
        is_lone_record = len(key) > 1 and key[1:] in record_keys
        is_implied_day = PERIOD in record_keys and bool(dates) and first == first_dates[0]
        is_rival_date = has_unix_times and tells_date(key, first)
        each_once = {id(value): value for value in by_run.values()}.values()  # many runs may share a long one
        is_prose = any(len(str(value)) > LABEL_CHARACTERS for value in each_once)
        if not (is_lone_record or is_implied_day or is_rival_date or is_prose):
            yield _Column((*path[:depth], *key), _array([by_run.get(index) for index in range(len(group.runs))]))


def _remarks(group: Group) -> Iterator[str]:
    """The scalars that hold for every record, the nearest first."""
    for nearness, parent in enumerate(group.runs[0].parents):
        peers = (run.parents[nearness].scalars for run in group.runs if nearness < len(run.parents))
        each_once = {id(scalars): scalars for scalars in peers}.values()
        for key, value in islice(parent.scalars.items(), MOST_FIELDS):
            if value is not None and all(scalars.get(key) == value for scalars in each_once):
                yield f"{_dotted(key)}: {' '.join(_text(value).split())}"


def _names(aliases: list[tuple[str, ...]], of_records: int) -> list[str]:
    """Each column's shortest alias that no other has. The first `of_records` compete only with each other."""
    among_records = Counter(name for names in aliases[:of_records] for name in names)
    among_all = Counter(name for names in aliases for name in names)
    chosen = []
    for index, names in enumerate(aliases):
        uses = among_records if index < of_records else among_all
        chosen.append(next((name for name in names if uses[name] == 1), names[-1]))
    return _numbered(chosen)


def _aliases(path: KeyPath) -> tuple[str, ...]:
    """The ends of the path, the shortest first."""
    keys = tuple(key for key in path if key.strip() and key not in TEXT_KEYS) or ("value",)
    return tuple(_dotted(keys[-length:]) for length in range(1, min(len(keys), _MOST_KEYS) + 1))


def _numbered(names: list[str]) -> list[str]:
    unique: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        while name in unique:
            name = f"{name} ({number})"
        unique[name] = None
    return list(unique)


def _dotted(path: KeyPath) -> str:
    return ".".join(_text(key[:LABEL_CHARACTERS]).strip().removeprefix("@") for key in path)


def _array(values: list[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    if not kinds <= {int, float} or any(type(value) is int and abs(value) >= 2**63 for value in values):
        return pa.array(["" if value is None else _text(value) for value in values], pa.string())
    if float not in kinds:
        return pa.array(values, pa.int64())
    numbers = np.array(values, float)
    # As a float, a Unix time would be shown with an exponent.
    is_unix = ((numbers >= _UNIX_TIMES[0]) & (numbers < _UNIX_TIMES[1])).all() and (numbers == numbers.round()).all()
    return pa.array(numbers.astype(np.int64) if is_unix else numbers, from_pandas=True)


def _text(value: Any) -> str:
    text = str(value).lower() if type(value) is bool else str(value)[:_MOST_CHARACTERS]
    if wrapped := WRAPPED_UNIX_TIME.fullmatch(text):
        return f"{np.datetime64(int(wrapped[1]) // 1000, 's')}Z"
    return text if text.isascii() else text.encode(errors="replace").decode()  # JSON allows lone surrogates


def _error_messages(node: Any, is_under_error_key: bool = False) -> Iterator[str]:
    """What a service said in place of data."""
    if type(node) is dict:
        for key, child in node.items():
            yield from _error_messages(child, is_under_error_key or bool(_ERROR_KEY.search(key)))
    elif type(node) is list:
        for child in node:
            yield from _error_messages(child, is_under_error_key)
    elif is_under_error_key and type(node) is str and node.strip():
        yield " ".join(_text(node).split())
