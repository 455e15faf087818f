"""Exports that were pasted one below the other are one table, even if their headers differ a little."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pricespec.data.reading.cells import split_stamp
from pricespec.data.reading.layout.rows import form_of
from pricespec.data.reading.names import plain
from pricespec.data.reading.table import Table

_DATE_COLUMNS = 4  # the date is among the first columns
_UNIT = re.compile(r"[\[(]?(eur|usd|gbp|€|\$|£)?/?([km]wh?)?[\])]?")


def continuation(first: Table, later: Table) -> tuple[Table, Table] | None:
    """Both under the same names, if `later` has the same quantities at other times."""
    dates, later_dates = _date_column(first), _date_column(later)
    if dates is None or later_dates is None:
        return None
    shared_times = set(first.distinct(dates).texts) & set(later.distinct(later_dates).texts) - {""}
    if shared_times or form_of(first.cell(dates, 0)) != form_of(later.cell(later_dates, 0)):
        return None
    if len(first.columns) != len(later.columns):
        narrow, wide = sorted((set(map(plain, table.columns)) for table in (first, later)), key=len)
        return (first, later) if narrow < wide else None
    if not first.has_header:
        return _renamed(first, list(later.columns)).described(header=later.description.header), later
    pairs = zip(first.columns, later.columns, strict=True)
    # A time's name can give its clock or say that it is an end, so only plain ones are taken for each other.
    is_same = all(
        _same_name(*pair) or (pair == (dates, later_dates) and all(map(_is_plain_time, pair))) for pair in pairs
    )
    return (first, _renamed(later, list(first.columns))) if is_same or not later.has_header else None


def _date_column(table: Table) -> str | None:
    names = list(table.columns)[:_DATE_COLUMNS] if len(table) else []
    return next((name for name in names if split_stamp(table.cell(name, 0))), None)


def _is_plain_time(name: str) -> bool:
    return plain(name) in {"time", "timestamp", "date", "datetime"}


def _same_name(one: str, other: str) -> bool:
    """One of them may add a unit."""
    short, long = sorted((plain(one), plain(other)), key=len)
    adds_a_unit = long.startswith(short) and bool(_UNIT.fullmatch(long[len(short) :]))
    return short == long or (adds_a_unit and not _is_plain_time(short))


def _renamed(table: Table, names: Sequence[str]) -> Table:
    return replace(table, columns=dict(zip(names, table.columns.values(), strict=True)))
