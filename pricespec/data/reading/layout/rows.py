"""What a row of a sheet is: values at a time, a heading, or neither."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

from pricespec.data.reading.cells import (
    ClockTime,
    period_numbers,
    periods_of_a_day,
    read_label,
    split_stamp,
    time_in_stamp,
)
from pricespec.data.reading.date_text import SERIAL_DAY, UNIX_TIME
from pricespec.data.reading.names import words
from pricespec.data.reading.table import Row, Rows
from pricespec.data.reading.vocabulary import ENDING, HOUR, MISSING, STARTING, TIMELY

TOP_ROWS = 120
"""A table's header and first values lie within this many rows of its start."""
TIME_COLUMNS = 16
"""The time is among this many first columns."""
FEWEST_ROWS = 3
"""Fewer rows with a date may be a title or a preamble, and not a table."""
NUMBER = re.compile(r"[-−+]?[\d.,' ]*\d")

_COUNTING_RUN = 6  # so many numbers do not follow one another by chance
_MOST_TITLE_ROWS = 6  # between a row and the next that has several cells
_LONG_TABLE_ROWS = 12  # among so many, a date or two are a title's
_PERIOD_COLUMNS = 3  # under a header of days, each row's period is among the first cells
_NAMED_SHARE = 0.75  # of a heading's cells that are names, and of the columns below that it covers
_NEARLY_AS_MANY = 0.8  # an earlier column of dates is preferred if it has this share of the fullest one's
_YEAR_ONWARDS = r"(19|20)\d\d(\d{2,10})?"  # YYYY to YYYYMMDDHHMMSS
_NUMERIC_DATE = re.compile(rf"{_YEAR_ONWARDS}(\.0+)?|{SERIAL_DAY}|{UNIX_TIME}(\.0+)?")
_FRACTION_CELL = re.compile(r"\0 *-?\d+[.,]\d+ *\0")  # in a row joined by zero bytes


@dataclass(frozen=True)
class TimedRows:
    """The rows that belong to a time."""

    indexes: list[int]
    date_column: int | None = None
    """Where they have a date, if they have."""
    across: int | None = None
    """The row above them that holds periods or days, if the time runs across."""
    is_certain: bool = True
    """False if their dates are bare numbers, which could be anything."""


def filled(row: Row) -> list[str]:
    return [text for cell in row if (text := cell.strip())]


def has_values(row: Row) -> bool:
    cells = filled(row)
    return len(cells) > 1 and any(map(NUMBER.fullmatch, reversed(cells)))


def has_date(row: Row) -> bool:
    return any(split_stamp(cell) or _NUMERIC_DATE.fullmatch(cell) for cell in map(str.strip, row[:TIME_COLUMNS]))


def is_labelled_date(row: Row) -> bool:
    """`Date:` beside its date is a title, though it has two cells."""
    cells = filled(row)
    return len(cells) == 2 and cells[0].endswith(":") and bool(split_stamp(cells[1]))


def names_a_time(cell: str) -> bool:
    return any(pattern.search(words(cell)) for pattern in (TIMELY, HOUR, STARTING, ENDING))


def look_alike(one: Row, other: Row) -> bool:
    """Whether two rows are as long, with dates that are written alike in the same columns."""
    forms = [[form_of(cell) if split_stamp(cell) else "" for cell in row[:TIME_COLUMNS]] for row in (one, other)]
    return len(one) == len(other) and forms[0] == forms[1] and any(forms[0])


def form_of(text: str) -> str:
    """How a date or a number is written, whatever its value."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"-?\d+", "0", text.strip()))


def row_below(rows: Rows, index: int) -> Row:
    """The next row that is more than a title."""
    for row in rows[index + 1 : index + 2 + _MOST_TITLE_ROWS]:
        if len(filled(row)) > 1:
            return row
    return ()


def timed_rows(rows: Rows) -> TimedRows:
    """`rows` are the top of one table, with whatever stands above it."""
    written = _in_one_column(rows, split_stamp)
    if across := _under_times_across(rows, written):
        return across
    labelled = _with_periods(rows) if 2 * len(written.indexes) < len(rows) else []
    if written.indexes and 2 * len(written.indexes) >= len(labelled):
        return written
    numeric = _in_one_column(rows, _NUMERIC_DATE.fullmatch)
    if len(numeric.indexes) >= len(labelled):
        return TimedRows(numeric.indexes, numeric.date_column, is_certain=False)
    return TimedRows(labelled)


def _under_times_across(rows: Rows, written: TimedRows) -> TimedRows | None:
    """The rows below a header of periods or days, if one stands above the first few `written` dates."""
    last = written.indexes[FEWEST_ROWS - 1] if len(written.indexes) >= FEWEST_ROWS else len(rows)
    for header, row in enumerate(rows[: last + 1]):
        if not _runs_across(row, row_below(rows, header)):
            continue
        if dated := [index for index in written.indexes if index > header]:
            return TimedRows(dated, written.date_column, across=header)
        return TimedRows([index for index in range(header + 1, len(rows)) if has_values(rows[index])], across=header)
    return None


def _runs_across(row: Row, below: Row) -> bool:
    """Whether the row holds the periods of a day, or dates, over values."""
    if has_fraction(row) or len(filled(row)) < 2 or not has_values(below) or is_labelled_date(row):
        return False
    cells = [cell.strip() for cell in row]
    under_dates = [cell.strip() for cell, above in zip(below, cells, strict=False) if split_stamp(above)]
    if any(map(split_stamp, under_dates)):
        return False
    if periods_of_a_day(cells):
        return True
    is_mostly_dates = 2 * len(under_dates) >= len(filled(row)) - 1
    if not is_mostly_dates or periods_of_a_day(below):
        return False
    has_period = any(map(read_label, filled(below)[:_PERIOD_COLUMNS]))
    are_values = sum(bool(NUMBER.fullmatch(cell)) for cell in under_dates) >= (1 if has_period else 2)
    return are_values and not any(NUMBER.fullmatch(cell) and not split_stamp(cell) for cell in cells)


def heads_values(row: Row, below: Row) -> bool:
    """Whether the row is surely a heading: names where the row below has numbers or dates."""
    if has_fraction(row) or len(cells := filled(row)) < 2 or not has_values(below):
        return False
    if _runs_across(row, below):
        return True
    names = [cell for cell in cells if not NUMBER.fullmatch(cell) and cell.lower() not in MISSING]
    width = len(cells) if row[0].strip() else len(cells) + 1  # the corner may be blank
    if len(names) < _NAMED_SHARE * len(cells) or width < _NAMED_SHARE * len(filled(below)):
        return False
    if any(split_stamp(name) or isinstance(read_label(name), ClockTime) for name in names):
        return False
    return any(
        above.strip() in names and NUMBER.fullmatch(cell.strip()) for above, cell in zip(row, below, strict=False)
    )


def has_fraction(row: Row) -> bool:
    """The quick way to tell most rows of values."""
    return bool(_FRACTION_CELL.search("\0".join(("", *row, ""))))


def _in_one_column(rows: Rows, is_date: Callable[[str], object]) -> TimedRows:
    """The rows with a date in the column that most often holds one."""
    full = {index for index, row in enumerate(rows) if len(filled(row)) > 1}
    hits = [
        (column, index)
        for index, row in enumerate(rows)
        for column, cell in enumerate(row[:TIME_COLUMNS])
        if is_date(cell.strip())
    ]
    counts = Counter(column for column, _ in hits)
    most = max(counts.values(), default=0)
    if not most or (most < FEWEST_ROWS and len(full) >= _LONG_TABLE_ROWS):
        return TimedRows([])
    best = min(column for column, count in counts.items() if count >= _NEARLY_AS_MANY * most)
    return TimedRows([index for column, index in hits if column == best and index in full], best)


def _with_periods(rows: Rows) -> list[int]:
    """The rows with a time of day or a period's number, in the first column that has a run of those."""
    for column in range(min(TIME_COLUMNS, max(map(len, rows), default=0))):
        cells = {index: row[column] for index, row in enumerate(rows) if column < len(row) and len(filled(row)) > 1}
        labels = {index: label for index, cell in cells.items() if (label := read_label(cell))}
        times = {label for label in labels.values() if isinstance(label, ClockTime)}
        if len(times) >= _COUNTING_RUN or _counts_up(period_numbers(labels.values())):
            # A day's first row may give its date beside its time.
            return [index for index, cell in cells.items() if index in labels or time_in_stamp(cell)]
    return []


def _counts_up(numbers: Sequence[int]) -> bool:
    """Whether they rise by one for long enough, however often each is repeated."""
    changes = [number for number, _ in groupby(numbers)]
    runs = groupby(number - index for index, number in enumerate(changes))
    return any(len(list(run)) >= _COUNTING_RUN for _, run in runs)
