"""Separated text to tables: by Arrow where the file is one regular table, and otherwise row by row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.fixed_width import as_block
from pricespec.data.reading.formats.delimited import (
    find_separator,
    is_plain_number,
    is_requoted,
    split_columns,
    split_rows,
    top_lines,
    unquoted,
)
from pricespec.data.reading.layout.rows import TOP_ROWS, has_fraction, heads_values, row_below
from pricespec.data.reading.layout.sections import Section, find_sections
from pricespec.data.reading.table import ReadWholeError, Rows, Table
from pricespec.spec.reading import Description

_LARGE_BYTES = 1 << 25
_MOST_PLAIN_BYTES = 1 << 30  # well within what one Arrow array of text can hold


def text_tables(content: bytes, name: str, given: Description, found: Description) -> list[Table]:
    """`content` is UTF-8. `given` is the spec's description, and `found` that of the phases before."""
    if is_requoted(top := top_lines(content)):
        top = top_lines(content := unquoted(content, name))
    separator = given.separator or find_separator(top, name)
    found = found.having(separator=separator)
    regular = _Regular.of(top, separator, name, given)
    is_large = len(content) > (_MOST_PLAIN_BYTES if regular and regular.is_one_series else _LARGE_BYTES)
    if regular and (table := regular.table(content, regular.section.layout.first, found, is_large)):
        return [table]
    rows = split_rows(content.decode(), separator, name)
    return [section.table(rows, name, found) for section in find_sections(rows, given.header)]


def text_pieces(blocks: Iterator[bytes], name: str, given: Description, found: Description) -> Iterator[Table]:
    """A table for each run of whole lines of one file, which must be one table with a row on each line."""
    top = top_lines(opening := next(blocks))
    separator = given.separator or find_separator(top, name)
    if is_requoted(top) or not (regular := _Regular.of(top, separator, name, given)):
        raise ReadWholeError
    found, skipped = found.having(separator=separator), regular.section.layout.first
    for block in chain([opening], blocks):
        if block.count(b'"') % 2:
            raise ReadWholeError
        if not (table := regular.table(block, skipped, found, is_large=True)):
            body = split_rows(block.decode(), separator, name)
            if len(body) < block.count(b"\n") or regular.has_other_heading(body := body[skipped:]):
                raise ReadWholeError
            table = regular.section.table_of_rows(body, name, found)
            del body
        yield table
        regular, skipped = regular.moved_down(len(table)), 0


@dataclass(frozen=True)
class _Regular:
    """A file whose top is one table with a column of dates."""

    name: str
    separator: str
    section: Section
    top: Rows
    first_row: list[str]

    @classmethod
    def of(cls, lines: list[str], separator: str, name: str, given: Description) -> "_Regular | None":
        if len(lines) < TOP_ROWS or not separator.isascii() or separator == " ":
            return None
        top = split_rows("\n".join(lines), separator, name)
        sections = find_sections(top, given.header) if len(top) == len(lines) else []
        if len(sections) != 1 or sections[0].stop < len(top) or sections[0].layout.date_column is None:
            return None
        return cls(name, separator, sections[0], top, top[sections[0].layout.first])

    @property
    def is_one_series(self) -> bool:
        """Whether the top has only numbers beside stamps that never repeat, so that no text is worth holding once."""
        at, body = self.section.layout.date_column or 0, self.top[self.section.layout.first :]
        others = self.first_row[:at] + self.first_row[at + 1 :]
        return all(map(is_plain_number, others)) and len({tuple(row[at : at + 1]) for row in body}) == len(body)

    def table(self, content: bytes, skipped: int, found: Description, is_large: bool) -> Table | None:
        """None if there are ragged rows, or words among the dates, as a footer or another table's header would be."""
        layout = self.section.layout
        if len(self.first_row) > len(layout.names) or layout.has_record_types:
            return None
        columns = split_columns(content, self.separator, skipped, self.first_row, is_large)
        if not columns or _has_words(columns[layout.date_column or 0]):
            return None
        return self.section.table_of_columns(columns, self.name, found)

    def has_other_heading(self, body: Rows) -> bool:
        own = [self.top[index] for index in self.section.layout.header[-1:]]
        return any(
            not has_fraction(row) and row not in own and heads_values(row, row_below(body, index))
            for index, row in enumerate(body)
        )

    def moved_down(self, rows: int) -> "_Regular":
        layout = self.section.layout
        return replace(self, section=replace(self.section, layout=replace(layout, first=layout.first + rows)))


def _has_words(column: pa.Array) -> bool:
    texts = column.dictionary if pa.types.is_dictionary(column.type) else column
    if (block := as_block(texts)) is not None and chr(block[:, 0].max()).isdigit():
        return False
    if (pc.max(texts).as_py() or "0")[0].isdigit():  # letters sort after digits
        return False
    return bool(pc.any(pc.match_substring_regex(texts, r"^\D*\pL\D*$")).as_py())
