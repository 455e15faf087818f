"""Rows whose time cannot be read: which are no loss, and which are mistakes."""

import numpy as np

from pricespec.data.reading.table import Table
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.stamps import Stamps
from pricespec.errors import DataError
from pricespec.numerics.arrays import Bools

_EARLIEST, _LATEST = np.datetime64("1900-01-02"), np.datetime64("2200-12-31")


def readable_rows(table: Table, roles: TimeColumns, stamps: Stamps, has_value: Bools, notes: list[str]) -> Bools:
    """Blank rows, repeated headers and footers are dropped. A bad time beside a value is an error."""
    readable = ~np.isnat(stamps.day)
    for row in np.flatnonzero(readable & ((stamps.day < _EARLIEST) | (stamps.day > _LATEST)))[:1]:
        raise DataError(
            f"{table.place(row)}: `{time_text(table, roles, row)}` is outside the years 1900 to 2200; correct it",
            ("path",),
        )
    if readable.all():
        return readable
    last_of_part = np.full(len(table.parts), -1)
    np.maximum.at(last_of_part, table.part[readable], np.flatnonzero(readable))
    dropped = []
    for row in np.flatnonzero(~readable):
        text, last = time_text(table, roles, row), last_of_part[table.part[row]]
        has_digits, has_words = any(map(str.isdigit, text)), sum(map(str.isalpha, text)) > 2
        is_summary = has_words and not (has_digits and not roles.period) if row < last else has_words or not has_digits
        if last < 0 or (has_value[row] and not is_summary):
            problem = f"`{text[:60]}` is not a time that can be read" if text else "this row has a value but no time"
            raise DataError(f"{table.place(row)}: {problem}; correct it, or set `time` or `dates`", ("time",))
        if text or has_value[row]:
            dropped.append(row)
    if dropped:
        first = f"{table.place(dropped[0])}, `{time_text(table, roles, dropped[0])[:40]}`"
        notes.append(Tally.of("dropped ", len(dropped), f" without a time, such as a footer (the first at {first})"))
    return readable


def time_text(table: Table, roles: TimeColumns, row: int | np.integer) -> str:
    return " ".join(table.cell(name, row) for name in roles.names if name != roles.flag).strip()
