"""Find the runs of records in a tree of dicts and lists, whichever shape they are written in."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pricespec.data.reading.formats.trees.implied import PERIOD, implied_times
from pricespec.data.reading.formats.trees.records import (
    Margins,
    Object,
    is_keyed_column,
    is_rows,
    joined_columns,
    keyed_records,
    margins_in,
    row_records,
)
from pricespec.data.reading.formats.trees.values import (
    DAY_LENGTHS,
    FEWEST_PERIODS,
    LABEL_CHARACTERS,
    Fields,
    KeyPath,
    has_time,
    holds_numbers,
    holds_times,
    is_flat,
    is_number,
    label,
    sample,
)
from pricespec.data.reading.formats.xml_tree import TEXT_KEY

TEXT_KEYS = (TEXT_KEY, "$")
"""These hold an element's text: in XML, and in JSON that was converted from it."""

_MOST_LENGTHS = 4  # of the arrays in one object
_NEAR_MISS = 2  # arrays whose lengths differ by no more were meant to match
_NAME = re.compile(r"(.* )?(name|key|label|title|type)")
_POSITION = re.compile(r"x|pos|position|index")


class Parent(NamedTuple):
    """An object around some records."""

    depth: int
    scalars: Fields


@dataclass
class Run:
    """Records that stand together."""

    path: KeyPath
    records: list[Fields]
    parents: list[Parent] = field(default_factory=list)
    """The nearest first."""
    listed_parents: int = 0
    """How many of the parents are, or lie within, an item of a list."""

    @cached_property
    def is_timed(self) -> bool:
        return any(map(has_time, sample(self.records)))


class Contents(NamedTuple):
    """What a node holds."""

    runs: list[Run]
    fields: Fields
    """What it adds to the record that it is a part of."""


class UnevenArraysError(Exception):
    """Values cannot be matched with their times."""


def contents_of(node: Any, path: KeyPath = ()) -> Contents:
    if type(node) is dict:
        records = keyed_records(node)
        return _of_list(records, path) if records else _of_object(node, path)
    if type(node) is list and not is_flat(node):
        return _of_list(row_records(node, Margins({}, {})) if is_rows(node) else node, path)
    return Contents([], {(): node})


def _of_object(node: Object, path: KeyPath) -> Contents:
    if is_flat(node.values()):
        return Contents([], {(key,): value for key, value in node.items()})
    keyed = {key: child for key, child in node.items() if is_keyed_column(child)}
    runs = _of_list(joined_columns(keyed), path).runs if keyed else []
    margins = margins_in(node if any(map(is_rows, node.values())) else {})
    fields: Fields = {}
    for key, child in node.items():
        if key not in keyed:
            inner = contents_of(row_records(child, margins) if is_rows(child) else child, (*path, key))
            runs += inner.runs
            if not any(run.is_timed for run in inner.runs):
                fields |= {(key, *rest): value for rest, value in inner.fields.items()}
    scalars = {key: value for key, value in fields.items() if type(value) is not list}
    runs += _take_arrays(fields, scalars, path)
    for run in runs:
        run.parents.append(Parent(len(path), scalars))
    return Contents(runs, fields)


def _take_arrays(fields: Fields, scalars: Fields, path: KeyPath) -> list[Run]:
    """Arrays of one length are the columns of a run, if they have times. Those are removed from `fields`."""
    by_length: dict[int, Fields] = {}
    for key, values in fields.items():
        if type(values) is list and values:
            by_length.setdefault(len(values), {})[key] = values
    numeric = {size for size, arrays in by_length.items() if any(map(holds_numbers, arrays.values()))}
    timed = {size for size, arrays in by_length.items() if any(map(holds_times, arrays, arrays.values()))}
    for size in numeric - timed:
        # A pair is more likely the ends of a range, or a place's coordinates.
        if near := [other for other in timed if abs(other - size) <= _NEAR_MISS and min(other, size) > 2]:
            raise UnevenArraysError(f"{min(near)} times beside {size} values of `{next(iter(by_length[size]))[-1]}`")
    sizes = sorted(timed & numeric or numeric)[-_MOST_LENGTHS:]
    implied = {size: {} if size in timed else implied_times(scalars, size) for size in sizes}
    sizes = [size for size in sizes if size in timed or implied[size]]
    runs = []
    for size in sizes:
        columns = implied[size] | by_length[size]
        records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        last_name = list(columns)[-1][-1]
        runs.append(Run(path if len(sizes) == 1 else (*path, last_name), records))
        for key in by_length[size]:
            del fields[key]
    return runs


def _of_list(items: list[Any], path: KeyPath) -> Contents:
    runs: list[Run] = []
    records: list[Fields] = []
    without_runs: list[Fields] = []
    for item in items:
        inner_runs, fields = contents_of(item, path)
        runs += inner_runs
        if type(item) is dict and fields:
            records.append(fields)
            if not inner_runs:
                without_runs.append(fields)
    for run in runs:
        run.listed_parents = len(run.parents)
    of_arrays = [run for run in runs if run.path == path]
    if of_arrays or not records:  # the items are only the parents of their arrays
        _refuse_lost_values(without_runs, {key for run in of_arrays for key in run.records[0]})
        return Contents(runs, {})
    run = Run(path, [_spread(record) for record in _with_periods(records)])
    if not run.is_timed and (fields := _named_values(records) or _wrapped_values(items, records, run)):
        return Contents(runs, fields)
    return Contents([*runs, run], {})


def _refuse_lost_values(items: list[Fields], columns: set[KeyPath]) -> None:
    """An item's array must not be left out, as one that fits no day would be, while its siblings' are `columns`."""
    for fields in items:
        for key, values in fields.items():
            if key in columns and holds_numbers(values):
                raise UnevenArraysError(f"{len(values)} values of `{key[-1]}` whose times it does not give")


def _spread(record: Fields) -> Fields:
    """A few numbers in an array are a column each."""
    if is_flat(record.values()):
        return record
    spread = {key: value for key, value in record.items() if type(value) is not list}
    for key, values in record.items():
        if holds_numbers(values) and len(values) < FEWEST_PERIODS:
            name = key[-1][:LABEL_CHARACTERS]
            spread |= {(*key[:-1], f"{name} {number}"): value for number, value in enumerate(values, 1)}
    return spread


def _with_periods(records: list[Fields]) -> list[Fields]:
    """A position that counts through one day is its period."""
    if len(records) not in DAY_LENGTHS or has_time(records[0]):
        return records
    count = [str(number) for number in range(1, len(records) + 1)]
    for position in records[0]:
        if _POSITION.fullmatch(label(position)) and [str(record.get(position)) for record in records] == count:
            return [{PERIOD if key == position else key: value for key, value in record.items()} for record in records]
    return records


def _wrapped_values(items: list[Any], records: list[Fields], run: Run) -> Fields:
    """A day or more of bare values, each in an object of its own, as one array. Empty if the items are not such."""
    keys = {key for record in records for key in record}
    if len(items) < FEWEST_PERIODS or len(records) != len(items) or len(keys) != 1:
        return {}
    return {key: [record.get(key) for record in run.records] for key in keys if key in run.records[0]}


def _named_values(records: list[Fields]) -> Fields:
    """`{name, value}` pairs and `{name, data: [...]}` series, by their names. Empty if the records are neither."""
    named: Fields = {}
    for record in records:
        name = _naming_key(record)
        others = [key for key in record if key != name]
        values = [key for key in others if holds_numbers(record[key])]
        values = values or [key for key in others if len(others) == 1 or label(key) in ("value", *TEXT_KEYS)]
        if name is None or type(record[name]) is list or (others and not values):
            return {}
        for key in values:
            path = (str(record[name]), *(key if len(values) > 1 else ()))
            if path in named:
                return {}
            named[path] = record[key]
    return named


def _naming_key(record: Fields) -> KeyPath | None:
    """`name`; or else a text under a key such as `title`; or else the first text."""
    texts = [key for key, value in record.items() if type(value) is str and not is_number(value)]
    exact = [key for key in record if label(key) == "name"]
    return next(iter(exact or [key for key in texts if _NAME.fullmatch(label(key))] or texts), None)
