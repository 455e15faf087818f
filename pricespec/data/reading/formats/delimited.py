"""Separated text to its cells: row by row, or by Arrow for regular lines."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.csv

from pricespec.errors import DataError

_TOP_BYTES = 1 << 16  # enough for the top lines of most files
_BLOCK_BYTES = 1 << 22  # small enough for Arrow to parse on several threads


class SplitText(NamedTuple):
    rows: list[list[str]]
    spans_lines: bool
    """Whether some quoted cell runs over the end of its line."""


def top_lines(content: bytes, count: int) -> list[str]:
    size = _TOP_BYTES
    # The last line of a slice may be cut short, so one more is needed than is returned.
    while len(lines := content[:size].splitlines()) <= count and size < len(content):
        size *= 8
    return [line.decode() for line in lines[:count]]


def split_text(text: str, separator: str, name: str) -> SplitText:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.splitlines())
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise DataError(
            f"{name}:{reader.line_num}: this is not separated text ({error}); check the file", ("path",)
        ) from None
    return SplitText(rows, spans_lines=reader.line_num > len(rows))


def is_plain_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?[\d.,]+", cell))


def split_columns(
    content: bytes, separator: str, skipped: int, first_row: Sequence[str], is_large: bool
) -> list[pa.Array] | None:
    """The columns below the `skipped` lines. None unless every line has as many cells as `first_row`."""
    # In a large file, dates and node names repeat; holding each once saves most of the memory.
    repeated = pa.dictionary(pa.int32(), pa.string()) if is_large else pa.string()
    kinds = {str(index): pa.string() if is_plain_number(cell) else repeated for index, cell in enumerate(first_row)}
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
