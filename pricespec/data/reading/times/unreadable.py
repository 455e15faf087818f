"""Rows whose time cannot be read: which are no loss, and which are mistakes."""

import numpy as np
import pyarrow.compute as pc

from pricespec.data.reading.table import Table, as_text
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.stamps import Stamps
from pricespec.data.reading.units import FIRST_YEAR, LAST_YEAR
from pricespec.errors import DataError
from pricespec.numerics.arrays import Bools

# The first of January 1900 is a spreadsheet's date for a bare time.
_EARLIEST, _LATEST = np.datetime64(f"{FIRST_YEAR}-01-02"), np.datetime64(f"{LAST_YEAR}-12-31")
_DIGITS_WITHOUT_LETTERS = r"^[^\pL]*\d[^\pL]*$"
_MOST_STRAY_LETTERS = 2  # as the T and Z of a stamp; more make a word


def readable_rows(table: Table, roles: TimeColumns, stamps: Stamps, main: str, notes: list[str]) -> Bools:
    """Blank rows, repeated headers and footers are dropped. A bad time beside a value of `main` is an error."""
    readable = ~np.isnat(stamps.day)
    out_of_range = (stamps.day < _EARLIEST) | (stamps.day > _LATEST)
    if out_of_range.any():
        where = time_at(table, roles, out_of_range.argmax())
        raise DataError(f"{where} is outside the years {FIRST_YEAR} to {LAST_YEAR}; correct it", ("path",))
    if readable.all():
        return readable
    has_value = pc.match_substring_regex(as_text(table.columns[main]), _DIGITS_WITHOUT_LETTERS).to_numpy(False)
    last_of_part = np.full(len(table.parts), -1)
    np.maximum.at(last_of_part, table.part[readable], np.flatnonzero(readable))
    dropped = []
    for row in np.flatnonzero(~readable):
        text = time_text(table, roles, row)
        last_readable = last_of_part[table.part[row]]
        if last_readable < 0 or (has_value[row] and not _labels_a_summary(text, roles, row > last_readable)):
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


def time_at(table: Table, roles: TimeColumns, row: int | np.integer) -> str:
    """A row's place and its time as written, to open a message."""
    return f"{table.place(row)}: `{time_text(table, roles, row)}`"


def _labels_a_summary(text: str, roles: TimeColumns, is_below_the_table: bool) -> bool:
    """Whether the text is such as `Total`. Amid the rows, it may have digits only if they can be a day's date."""
    has_digits = any(map(str.isdigit, text))
    has_words = sum(map(str.isalpha, text)) > _MOST_STRAY_LETTERS
    if is_below_the_table:
        return has_words or not has_digits
    return has_words and (not has_digits or bool(roles.period))
