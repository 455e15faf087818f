"""Separated text: its separator, and its cells."""

import csv
import io
import re
from collections.abc import Sequence
from statistics import mode

import pyarrow as pa
import pyarrow.csv

from pricespec.data.reading.layout.rows import TOP_ROWS, has_date, timed_rows
from pricespec.errors import DataError

_SEPARATORS = ";\t|,~^¦，"
_BLOCK_BYTES = 1 << 22  # small enough for Arrow to parse on several threads


def top_lines(content: bytes) -> list[str]:
    size = 1 << 16
    while len(lines := content[:size].splitlines()) <= TOP_ROWS and size < len(content):
        size *= 8
    return [line.decode() for line in lines[:TOP_ROWS]]


def is_requoted(top: list[str]) -> bool:
    """A spreadsheet that opened the file as one column saves each whole line in quotes."""
    filled = [line for line in top if line.strip()]
    return 2 * sum(bool(re.fullmatch(r'"(?:[^"]|"")*"', line)) for line in filled) > len(filled)


def unquoted(content: bytes, name: str) -> bytes:
    return "\n".join(row[0] if row else "" for row in split_rows(content.decode(), ",", name)).encode()


def find_separator(top: list[str], name: str) -> str:
    text = "\n".join(top)
    marks = [mark for mark in _SEPARATORS if mark in text]
    merits = {mark: _merit(text, mark, name) for mark in marks}
    if not any(is_real for is_real, *_ in merits.values()):
        merits[" "] = _merit(text, " ", name)
    return max(merits, key=lambda mark: merits[mark])


def split_rows(text: str, separator: str, name: str) -> list[list[str]]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.splitlines())
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise DataError(
            f"{name}:{reader.line_num}: this is not separated text ({error}); check the file", ("path",)
        ) from None
    for index, row in enumerate(rows if reader.line_num > len(rows) else ()):
        swallowed = [line.split(separator) for cell in row for line in cell.splitlines()[1:TOP_ROWS]]
        if any(len(cells) > 1 for cells in swallowed) and (
            any(map(has_date, swallowed)) or timed_rows(swallowed).indexes
        ):
            raise DataError(
                f"{name}:{index + 1}: a quote is never closed and swallows the next rows; close it", ("path",)
            )
    return rows


def is_plain_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?[\d.,]+", cell))


def split_columns(
    content: bytes, separator: str, skipped: int, like: Sequence[str], is_large: bool
) -> list[pa.Array] | None:
    """The fast way, for lines that all have as many cells as `like`. None if they have not."""
    # In a large file, dates and node names repeat; holding each once saves most of the memory.
    repeated = pa.dictionary(pa.int32(), pa.string()) if is_large else pa.string()
    kinds = {str(at): pa.string() if is_plain_number(cell) else repeated for at, cell in enumerate(like)}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(skip_rows=skipped, column_names=list(kinds), block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=kinds, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if b'"' in content and table.num_rows < content.count(b"\n") - skipped:  # a quoted cell spans lines
        return None
    return [column.combine_chunks() for column in table.columns]


def _merit(text: str, separator: str, name: str) -> tuple[bool, int, bool, int]:
    """The right separator leaves times alone in their cells, in rows of one length."""
    try:
        rows = split_rows(text, separator, name)
    except DataError:
        return separator != " ", 0, False, 0
    timed = timed_rows(rows)
    widths = [len(rows[index]) for index in timed.indexes]
    is_real = bool(widths) and separator != " "
    return is_real, len(widths) * (1 + timed.is_certain), len(set(widths)) == 1, mode(widths) if widths else 0
