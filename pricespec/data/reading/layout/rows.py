"""What a row of a sheet is: values at a time, a heading, or neither."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

from pricespec.data.reading.cells import MISSING, Clock, periods_of_a_day, read_label, split_stamp
from pricespec.data.reading.table import Row, Rows, words
from pricespec.data.reading.vocabulary import ENDING, HOUR, STARTING, TIMELY

TOP_ROWS = 120
"""A table's header and first values lie within this many rows of its start."""
NUMBER = re.compile(r"[-−+]?[\d.,' ]*\d")

_TIME_COLUMNS = 16  # the time is among the first columns
_COUNTING_RUN = 6  # so many numbers do not follow one another by chance
# A year, YYYYMM(DDHHMM), a spreadsheet's serial day, or Unix time.
_NUMERIC_DATE = re.compile(r"(19|20)\d\d(\d{2,10})?(\.0+)?|[2-6]\d{4}([.,]\d+)?|1\d{9}(\d{3})?(\.0+)?")
_FRACTION_CELL = re.compile(r"\0 *-?\d+[.,]\d+ *\0")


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
    return any(split_stamp(cell) or _NUMERIC_DATE.fullmatch(cell) for cell in map(str.strip, row[:_TIME_COLUMNS]))


def is_labelled_date(row: Row) -> bool:
    """`Date:` beside its date is a title, though it has two cells."""
    return len(cells := filled(row)) == 2 and cells[0].endswith(":") and bool(split_stamp(cells[1]))


def names_a_time(cell: str) -> bool:
    return any(pattern.search(words(cell)) for pattern in (TIMELY, HOUR, STARTING, ENDING))


def look_alike(one: Row, other: Row) -> bool:
    """Whether two rows are as long, with dates that are written alike in the same columns."""
    forms = [[form_of(cell) if split_stamp(cell) else "" for cell in row[:_TIME_COLUMNS]] for row in (one, other)]
    return len(one) == len(other) and forms[0] == forms[1] and any(forms[0])


def form_of(text: str) -> str:
    """How a date or a number is written, whatever its value."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"-?\d+", "0", text.strip()))


def row_below(rows: Rows, index: int) -> Row:
    """The next row that is more than a title."""
    return next((row for row in rows[index + 1 : index + 8] if len(filled(row)) > 1), ())


def timed_rows(rows: Rows) -> TimedRows:
    """`rows` are the top of one table, with whatever stands above it."""
    written = _in_one_column(rows, split_stamp)
    for index, row in enumerate(rows):
        if runs_across(row, row_below(rows, index)) and sum(at < index for at in written.indexes) < 3:
            dated = [at for at in written.indexes if at > index]
            below = dated or [at for at in range(index + 1, len(rows)) if has_values(rows[at])]
            return TimedRows(below, written.date_column if dated else None, across=index)
    labelled = _with_periods(rows) if 2 * len(written.indexes) < len(rows) else []
    if written.indexes and 2 * len(written.indexes) >= len(labelled):
        return written
    numeric = _in_one_column(rows, _NUMERIC_DATE.fullmatch)
    if len(numeric.indexes) >= len(labelled):
        return TimedRows(numeric.indexes, numeric.date_column, is_certain=False)
    return TimedRows(labelled)


def runs_across(row: Row, below: Row) -> bool:
    """Whether the row holds the periods of a day, or dates, over values."""
    if has_fraction(row) or len(filled(row)) < 2 or not has_values(below) or is_labelled_date(row):
        return False
    cells = [cell.strip() for cell in row]
    under = [cell.strip() for cell, above in zip(below, cells, strict=False) if split_stamp(above)]
    if any(map(split_stamp, under)):
        return False
    if periods_of_a_day(cells):
        return True
    if 2 * len(under) < len(filled(row)) - 1 or periods_of_a_day(below):
        return False
    is_a_period = any(map(read_label, filled(below)[:3]))
    are_values = sum(bool(NUMBER.fullmatch(cell)) for cell in under) > (0 if is_a_period else 1)
    return are_values and not any(NUMBER.fullmatch(cell) and not split_stamp(cell) for cell in cells)


def heads_values(row: Row, below: Row) -> bool:
    """Whether the row is surely a heading: names where the row below has numbers or dates."""
    if has_fraction(row) or len(cells := filled(row)) < 2 or not has_values(below):
        return False
    if runs_across(row, below):
        return True
    names = [cell for cell in cells if not NUMBER.fullmatch(cell) and cell.lower() not in MISSING]
    if 4 * len(names) < 3 * len(cells) or 4 * (len(cells) + (not row[0].strip())) < 3 * len(filled(below)):
        return False
    if any(split_stamp(name) or isinstance(read_label(name), Clock) for name in names):
        return False
    return any(
        above.strip() in names and NUMBER.fullmatch(cell.strip()) for above, cell in zip(row, below, strict=False)
    )


def has_fraction(row: Row) -> bool:
    """The quick way to tell most rows of values."""
    return bool(_FRACTION_CELL.search("\0".join(("", *row, ""))))


def _in_one_column(rows: Rows, is_date: Callable[[str], object]) -> TimedRows:
    """The rows with a date in the column that most often holds one."""
    full = [index for index, row in enumerate(rows) if len(filled(row)) > 1]
    hits = [
        (column, index)
        for index, row in enumerate(rows)
        for column, cell in enumerate(row[:_TIME_COLUMNS])
        if is_date(cell.strip())
    ]
    counts = Counter(column for column, _ in hits)
    most = max(counts.values(), default=0)
    if not most or (most < 3 and len(full) >= 12):  # a date in a title does not make a column of dates
        return TimedRows([])
    best = min(counts, key=lambda column: (counts[column] < 0.8 * most, column))
    return TimedRows([index for column, index in hits if column == best and index in full], best)


def _with_periods(rows: Rows) -> list[int]:
    """The rows with a time of day or a period's number, in the first column that has a run of those."""
    for column in range(min(_TIME_COLUMNS, max(map(len, rows), default=0))):
        cells = {index: row[column] for index, row in enumerate(rows) if column < len(row) and len(filled(row)) > 1}
        labels = {index: label for index, cell in cells.items() if (label := read_label(cell))}
        clocks = {label for label in labels.values() if isinstance(label, Clock)}
        if len(clocks) >= _COUNTING_RUN or _counts_up(
            [label[0] for label in labels.values() if isinstance(label, tuple)]
        ):
            # A day's first row may give its date beside its time.
            return [index for index, cell in cells.items() if index in labels or (split_stamp(cell) or ("", ""))[1]]
    return []


def _counts_up(numbers: Sequence[int]) -> bool:
    changes = [number for number, _ in groupby(numbers)]
    runs = groupby(number - index for index, number in enumerate(changes))
    return any(len(list(run)) >= _COUNTING_RUN for _, run in runs)
