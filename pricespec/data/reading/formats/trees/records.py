"""The other ways of writing a list of records: as rows of cells, or as an object that is keyed by time."""

import re
from typing import Any, NamedTuple

from pricespec.data.reading.cells import read_label
from pricespec.data.reading.formats.trees.implied import PERIOD, implied_times
from pricespec.data.reading.formats.trees.values import (
    DAY_LENGTHS,
    FEWEST_PERIODS,
    LABEL_CHARACTERS,
    holds_times,
    is_date,
    is_flat,
    sample,
    tells_date,
)

Object = dict[str, Any]

_HEADER = re.compile(r"col|field|head|name|label")


class Margins(NamedTuple):
    """The lists beside some rows that could name their columns or give their times, each by its length."""

    names: dict[int, list[str]]
    times: dict[int, list[Any]]


def is_rows(node: Any) -> bool:
    return type(node) is list and bool(node) and all(type(row) is list and is_flat(row) for row in node)


def margins_in(node: Object) -> Margins:
    margins = Margins({}, {})
    for key, items in node.items():
        if type(items) is list and items and not is_rows(items):
            names = [item.get("name", item.get("label")) if type(item) is dict else item for item in items]
            if is_flat(items) and holds_times((key,), items) and not _HEADER.match(key):
                margins.times[len(items)] = items
            elif is_flat(names) and None not in names and _HEADER.search(key.lower()):
                margins.names[len(items)] = [str(name)[:LABEL_CHARACTERS] for name in names]
    return margins


def row_records(rows: list[list[Any]], margins: Margins) -> list[Object]:
    names = margins.names.get(len(rows[0]), [])
    if rows[1:] and any(map(is_date, rows[1])) and all(type(cell) is str and not is_date(cell) for cell in rows[0]):
        names, *rows = rows
    time_column = next((column for column, cell in enumerate(rows[0]) if is_date(cell)), None)
    times = margins.times.get(len(rows))
    if times and (time_column is None or names):
        rows = [[time, *row] for time, row in zip(times, rows, strict=True)]
        names = ["index" if "time" in names else "time", *names] if names else []
        time_column = 0
    if not names and time_column == 0 and _is_a_day_of_values(rows[0]):
        return [{"day": row[0], "value": row[1:]} for row in rows if row]
    width = max(map(len, rows))
    names = names or _names_by_content(rows, width, time_column)
    keys: dict[str, None] = {}
    for number, name in enumerate([*names, *[""] * (width - len(names))], 1):
        keys[f"{name} (column {number})" if name in keys else name or f"column {number}"] = None
    return [dict(zip(keys, row, strict=False)) for row in rows]


def is_keyed_column(node: Any) -> bool:
    return type(node) is dict and is_flat(node.values()) and _key_role(node) is not None


def keyed_records(node: Object) -> list[Object]:
    """Empty unless the object is keyed by time, by period, or by the number of a row or a node."""
    if (role := _key_role(node)) is None:
        return []
    records = [value if type(value) is dict and not _key_role(value) else {"value": value} for value in node.values()]
    if role != "time" and any(tells_date((key,), value) for row in sample(records) for key, value in row.items()):
        return records
    return [{f"{role} key" if role in row else role: key} | row for key, row in zip(node, records, strict=True)]


def joined_columns(columns: dict[str, Object]) -> list[Object]:
    """The records of several keyed columns, matched by their keys."""
    joined: dict[str, Object] = {}
    for name, column in columns.items():
        for key, value in column.items():
            joined.setdefault(key, {})[name] = value
    return keyed_records(joined)


def _is_a_day_of_values(row: list[Any]) -> bool:
    day, *values = row
    return len(values) in DAY_LENGTHS and bool(implied_times({("day",): day}, len(values)))


def _names_by_content(rows: list[list[Any]], width: int, time_column: int | None) -> list[str]:
    names = ["value" if width == 2 else ""] * width
    if time_column is not None:
        names[time_column] = "time"
    elif len(rows) in DAY_LENGTHS and all(rows) and holds_times(PERIOD, [row[0] for row in rows]):
        names[0] = "period"
    return names


def _key_role(node: Object) -> str | None:
    """The name of the column that an object's keys would make. None if they are names of fields."""
    keys = sample(list(node))
    if sum(map(is_date, keys)) > 1:
        return "time"
    if FEWEST_PERIODS <= len(node) <= max(DAY_LENGTHS) and all(map(read_label, keys)):
        return "period"
    is_numbered = all(map(str.isdecimal, keys)) and (len(node) >= FEWEST_PERIODS or keys[:1] == ["0"])
    return "key" if is_numbered else None
