"""Separated text to a table."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from statistics import mode

import pyarrow as pa
import pyarrow.csv

from pricespec.data.reading.layout import (
    TOP_ROWS,
    Layout,
    Rows,
    dated_rows,
    find_layout,
    table_from_body,
    table_from_columns,
    table_from_rows,
)
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.errors import DataError

_SEPARATORS = ";\t|,~^¦，"
_LARGE_BYTES = 1 << 25


def read_delimited(content: bytes, name: str) -> Table:
    """`content` is UTF-8."""
    top = _top_lines(content)
    if _is_requoted(top):
        content = "\n".join(row[0] if row else "" for row in _rows(content.decode(), ",", name)).encode()
        top = _top_lines(content)
    separator, rows = _separator(top, name)
    if rows:
        layout = find_layout(rows, name)
        kinds = _kinds(rows[layout.first], len(content) > _LARGE_BYTES)
        with suppress(pa.ArrowInvalid):  # ragged rows or a footer, which the general reader below handles
            return _read_regular(content, layout.first, kinds, layout, name, separator)
    return table_from_rows(_rows(content.decode(), separator, name), name, separator)


def read_blocks(blocks: Iterator[bytes], name: str) -> Iterator[Table]:
    """A table for each run of whole lines of one file, which must have a row on each line."""
    top = _top_lines(opening := next(blocks))
    separator, rows = _separator(top, name)
    if not rows or _is_requoted(top):
        raise ReadWholeError
    layout = find_layout(rows, name)
    kinds, skipped = _kinds(rows[layout.first], is_large=True), layout.first
    for block in chain([opening], blocks):
        if block.count(b'"') % 2:
            raise ReadWholeError
        try:
            table = _read_regular(block, skipped, kinds, layout, name, separator)
        except pa.ArrowInvalid:
            body = _rows(block.decode(), separator, name)
            if len(body) < block.count(b"\n"):
                raise ReadWholeError from None
            table = table_from_body(body[skipped:], layout, name, separator)
            del body
        yield table
        layout, skipped = replace(layout, first=layout.first + len(table)), 0


def _top_lines(content: bytes) -> list[str]:
    size = 1 << 16
    while len(lines := content[:size].splitlines()) <= TOP_ROWS and size < len(content):
        size *= 8
    return [line.decode() for line in lines[:TOP_ROWS]]


def _rows(text: str, separator: str, name: str) -> list[list[str]]:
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
        if any(len(cells) > 1 for cells in swallowed) and dated_rows(swallowed)[1]:
            raise DataError(
                f"{name}:{index + 1}: a quote is never closed and swallows the next rows; close it", ("path",)
            )
    return rows


def _is_requoted(lines: list[str]) -> bool:
    """A spreadsheet that opened the file as one column saves each whole line in quotes."""
    filled = [line for line in lines if line.strip()]
    return 2 * sum(bool(re.fullmatch(r'"(?:[^"]|"")*"', line)) for line in filled) > len(filled)


def _merit(text: str, separator: str, name: str) -> tuple[bool, int, bool, int]:
    """The right separator leaves dates alone in their cells, in rows of one length."""
    try:
        rows = _rows(text, separator, name)
    except DataError:
        return separator != " ", 0, False, 0
    is_written, dated = dated_rows(rows)
    widths = [len(rows[index]) for index in dated if len(rows[index]) > 1]
    is_real = bool(widths) and separator != " "
    return is_real, len(widths) * (1 + is_written), len(set(widths)) == 1, mode(widths) if widths else 0


def _separator(top: list[str], name: str) -> tuple[str, Rows | None]:
    """The separator, and the top rows if the fast reader can take such a file."""
    text = "\n".join(top)
    separator = max([*(mark for mark in _SEPARATORS if mark in text), " "], key=lambda mark: _merit(text, mark, name))
    rows = _rows(text, separator, name)
    return separator, rows if separator.isascii() and separator != " " and len(rows) == len(top) == TOP_ROWS else None


def _kinds(first_row: Sequence[str], is_large: bool) -> list[pa.DataType]:
    """In a large file, dates and node names repeat; holding each once saves most of the memory."""
    repeated = pa.dictionary(pa.int32(), pa.string()) if is_large else pa.string()
    return [pa.string() if re.fullmatch(r"-?[\d.,]+", cell) else repeated for cell in first_row]


def _read_regular(
    content: bytes, skipped: int, kinds: list[pa.DataType], layout: Layout, name: str, separator: str
) -> Table:
    """The fast path, for rows that all have the same number of cells."""
    if len(kinds) > len(layout.names):
        raise pa.ArrowInvalid("rows are longer than the header")
    named = {str(at): kind for at, kind in enumerate(kinds)}
    table = pyarrow.csv.read_csv(
        pa.BufferReader(content),
        pyarrow.csv.ReadOptions(skip_rows=skipped, column_names=list(named), block_size=1 << 24),
        pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=named),
    )
    if table.num_rows < content.count(b"\n") - skipped:
        raise pa.ArrowInvalid("a quoted cell spans lines")
    return table_from_columns([column.combine_chunks() for column in table.columns], layout, name, separator)
