"""Find the runs of records in a tree of dicts and lists, whichever shape they are written in."""

import re
from dataclasses import dataclass, field
from typing import Any

from pricespec.data.reading.cells import read_label
from pricespec.data.reading.formats.tree_times import (
    DAY_LENGTHS,
    LABEL_CHARACTERS,
    Fields,
    Path,
    implied_times,
    is_number,
    is_time,
    label,
    some,
    tells_date,
    tells_time,
)

TEXT_KEYS = ("#text", "$")
_NAME = re.compile(r"(.* )?(name|key|label|title|type)")
_HEADER = re.compile(r"col|field|head|name|label")
_MOST_LENGTHS = 4  # of the arrays in one object
_COUNTS = (["0", "1"], ["1", "2"])
_POSITION = re.compile(r"x|pos|position|index")


@dataclass
class Run:
    """Records that stand together."""

    path: Path
    records: list[Fields]
    parents: list[tuple[int, Fields]] = field(default_factory=list)
    """The depth and the scalar fields of each object around them, the nearest first."""
    listed: int = 0
    """How many of the parents are, or lie within, an item of a list."""

    def __post_init__(self) -> None:
        self.is_timed = any(tells_time(*cell) for record in some(self.records) for cell in record.items())


class UnevenArraysError(Exception):
    """Values cannot be matched with their times."""


def find_runs(node: Any, path: Path = ()) -> tuple[list[Run], Fields]:
    """The runs within a node, and what it adds to the record that holds it, by the path from the node."""
    if type(node) is dict:
        return _in_list(records, path) if (records := _keyed_records(node)) else _in_object(node, path)
    if type(node) is list and not _is_flat(node):
        return _in_list(_row_records(node, {}) if _is_rows(node) else node, path)
    return [], {(): node}


def _in_object(node: dict[str, Any], path: Path) -> tuple[list[Run], Fields]:
    if _is_flat(node.values()):
        return [], {(key,): value for key, value in node.items()}
    runs, fields = list[Run](), Fields()
    keyed = {key: child for key, child in node.items() if _is_keyed_column(child)}
    if keyed:
        joined: dict[str, dict[str, Any]] = {}
        for key, column in keyed.items():
            for index, value in column.items():
                joined.setdefault(index, {})[key] = value
        runs += _in_list(_keyed_records(joined), path)[0]
    beside = _beside_rows(node) if any(map(_is_rows, node.values())) else {}
    for key, child in node.items():
        if key not in keyed:
            found, own = find_runs(_row_records(child, beside) if _is_rows(child) else child, (*path, key))
            runs += found
            if not any(run.is_timed for run in found):
                fields |= {(key, *rest): value for rest, value in own.items()}
    scalars = {key: value for key, value in fields.items() if type(value) is not list}
    runs += _in_arrays(fields, scalars, path)
    for run in runs:
        run.parents.append((len(path), scalars))
    return runs, fields


def _in_arrays(fields: Fields, scalars: Fields, path: Path) -> list[Run]:
    """Arrays of one length are columns. Those that are used leave `fields`."""
    by_length: dict[int, Fields] = {}
    for key, values in fields.items():
        if type(values) is list and values:
            by_length.setdefault(len(values), {})[key] = values
    numeric = {size for size, arrays in by_length.items() if any(map(_holds_values, arrays.values()))}
    timed = {size for size, arrays in by_length.items() if any(map(_holds_times, arrays.items()))}
    for size in numeric - timed:
        if size > 2 and (near := timed & {size - 2, size - 1, size + 1, size + 2} - {1, 2}):
            raise UnevenArraysError(f"{min(near)} times beside {size} values of `{next(iter(by_length[size]))[-1]}`")
    sizes = sorted(timed & numeric or numeric)[-_MOST_LENGTHS:]
    implied = {size: {} if size in timed else implied_times(scalars, size) for size in sizes}
    sizes = [size for size in sizes if size in timed or implied[size]]
    runs = []
    for size in sizes:
        columns = implied[size] | by_length[size]
        records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        runs.append(Run(path if len(sizes) == 1 else (*path, list(columns)[-1][-1]), records))
        for key in by_length[size]:
            del fields[key]
    return runs


def _in_list(items: list[Any], path: Path) -> tuple[list[Run], Fields]:
    runs, records, undivided = list[Run](), list[Fields](), list[Fields]()
    for item in items:
        found, record = find_runs(item, path)
        runs += found
        if type(item) is dict and record:
            records.append(record)
            undivided += [] if found else [record]
    for run in runs:
        run.listed = len(run.parents)
    # Items that hold columns are parents alone, and none may be lost because its values fit no day.
    if not records or any(run.path == path for run in runs):
        known = {key for run in runs if run.path == path for key in run.records[0]}
        for key, values in (cell for record in undivided for cell in record.items()):
            if key in known and type(values) is list and _holds_values(values):
                raise UnevenArraysError(f"{len(values)} values of `{key[-1]}` whose times it does not give")
        return runs, {}
    run = Run(path, [_spread(record) for record in _with_periods(records)])
    if not run.is_timed and (named := _named_values(records)):
        return runs, named
    if not run.is_timed and len(items) >= min(DAY_LENGTHS) and len({key for row in records for key in row}) == 1:
        (key,) = records[0]  # bare values, each in a wrapper
        if len(records) == len(items) and key in run.records[0]:
            return runs, {key: [record.get(key) for record in run.records]}
    return [*runs, run], {}


def _spread(record: Fields) -> Fields:
    """A few numbers in an array are a column each."""
    if _is_flat(record.values()):
        return record
    spread = {key: value for key, value in record.items() if type(value) is not list}
    for key, values in record.items():
        if type(values) is list and len(values) < min(DAY_LENGTHS) and _holds_values(values):
            spread |= {
                (*key[:-1], f"{key[-1][:LABEL_CHARACTERS]} {number}"): value for number, value in enumerate(values, 1)
            }
    return spread


def _with_periods(records: list[Fields]) -> list[Fields]:
    """A position that counts through one day is its period."""
    if len(records) in DAY_LENGTHS and not any(tells_time(*cell) for cell in records[0].items()):
        for key in records[0]:
            if _POSITION.fullmatch(label(key)) and all(
                str(record.get(key)) == str(number) for number, record in enumerate(records, 1)
            ):
                return [{("period",) if at == key else at: value for at, value in r.items()} for r in records]
    return records


def _named_values(records: list[Fields]) -> Fields:
    """`{name, value}` pairs and `{name, data: [...]}` series, by their names. Empty if the records are neither."""
    named = Fields()
    for record in records:
        texts = [key for key, value in record.items() if type(value) is str and not is_number(value)]
        name = next((key for key in record if label(key) == "name"), None)
        name = name or next((key for key in texts if _NAME.fullmatch(label(key))), texts[0] if texts else None)
        others = [key for key in record if key != name]
        values = [key for key in others if type(record[key]) is list and _holds_values(record[key])]
        values = values or [key for key in others if len(others) == 1 or label(key) in ("value", *TEXT_KEYS)]
        if name is None or type(record[name]) is list or (others and not values):
            return {}
        for key in values:
            if (place := (str(record[name]), *(key if len(values) > 1 else ()))) in named:
                return {}
            named[place] = record[key]
    return named


def _key_role(node: dict[str, Any]) -> str | None:
    keys = some(list(node))
    if sum(map(is_time, keys)) > 1:
        return "time"
    if len(node) >= min(DAY_LENGTHS) and all(map(read_label, keys)) and len(node) <= max(DAY_LENGTHS):
        return "period"
    is_numbered = all(map(str.isdecimal, keys)) and (len(node) >= min(DAY_LENGTHS) or keys[:1] == ["0"])
    return "key" if is_numbered else None


def _is_keyed_column(node: Any) -> bool:
    return type(node) is dict and _is_flat(node.values()) and _key_role(node) is not None


def _keyed_records(node: dict[str, Any]) -> list[dict[str, Any]]:
    """An object keyed by time, by period, or by the number of a row or a node."""
    if (role := _key_role(node)) is None:
        return []
    records = [value if type(value) is dict and not _key_role(value) else {"value": value} for value in node.values()]
    if role != "time" and any(tells_date((key,), value) for row in some(records) for key, value in row.items()):
        return records
    return [{f"{role} key" if role in row else role: key} | row for key, row in zip(node, records, strict=True)]


def _beside_rows(node: dict[str, Any]) -> dict[tuple[str, int], list[Any]]:
    """The lists that could name the columns of rows, or give their times, by role and length."""
    found = {}
    for key, items in node.items():
        if type(items) is list and items and not _is_rows(items):
            names = [item.get("name", item.get("label")) if type(item) is dict else item for item in items]
            if _is_flat(items) and _holds_times(((key,), items)) and not _HEADER.match(key):
                found["times", len(items)] = items
            elif _is_flat(names) and None not in names and _HEADER.search(key.lower()):
                found["names", len(items)] = [str(name)[:LABEL_CHARACTERS] for name in names]
    return found


def _row_records(rows: list[list[Any]], beside: dict[tuple[str, int], list[Any]]) -> list[dict[str, Any]]:
    names = beside.get(("names", len(rows[0])), [])
    if rows[1:] and any(map(is_time, rows[1])) and all(type(cell) is str and not is_time(cell) for cell in rows[0]):
        names, rows = rows[0], rows[1:]
    at = next((index for index, cell in enumerate(rows[0]) if is_time(cell)), None)
    if (times := beside.get(("times", len(rows)))) and (at is None or names):
        rows, at = [[time, *row] for time, row in zip(times, rows, strict=True)], 0
        names = names and ["index" if "time" in names else "time", *names]
    if not names and at == 0 and len(rows[0]) - 1 in DAY_LENGTHS and implied_times({("day",): rows[0][0]}, 24):
        return [{"day": row[0], "value": row[1:]} for row in rows if row]
    width = max(map(len, rows))
    role = "time"
    if at is None and len(rows) in DAY_LENGTHS and all(rows) and _holds_times((("period",), [row[0] for row in rows])):
        at, role = 0, "period"
    names = names or [role if index == at else "value" if width == 2 else "" for index in range(width)]
    keys: dict[str, None] = {}
    for number, name in enumerate([*names, *[""] * (width - len(names))], 1):
        keys[f"{name} (column {number})" if name in keys else name or f"column {number}"] = None
    return [dict(zip(keys, row, strict=False)) for row in rows]


def _is_flat(values: Any) -> bool:
    return {dict, list}.isdisjoint(map(type, values))


def _is_rows(node: Any) -> bool:
    return type(node) is list and bool(node) and all(type(row) is list and _is_flat(row) for row in node)


def _holds_times(array: tuple[Path, list[Any]]) -> bool:
    key, values = array
    # `hourly: [31, 28, ...]` may be prices: period numbers start at 0 or 1.
    is_count = not is_number(values[0]) or is_time(values[0]) or [str(value) for value in values[:2]] in _COUNTS
    return is_count and sum(tells_time(key, value) for value in some(values)) > 1


def _holds_values(values: list[Any]) -> bool:
    first = next((value for value in values if value is not None), 0)
    return bool(values) and any(map(is_number, [first, *some(values)])) and not is_time(first)
