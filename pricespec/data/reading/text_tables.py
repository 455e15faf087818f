"""Separated text to tables: by Arrow where the file is one regular table, and otherwise row by row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.fixed_width import as_block
from pricespec.data.reading.formats.delimited import is_plain_number, split_columns, top_lines
from pricespec.data.reading.layout.rows import TOP_ROWS, has_fraction, heads_values, row_below
from pricespec.data.reading.layout.sections import Section, find_sections
from pricespec.data.reading.separator import find_separator, is_requoted, split_rows, unquoted
from pricespec.data.reading.table import ReadWholeError, Row, Rows, Table
from pricespec.spec.reading import Description

_LARGE_BYTES = 1 << 25  # from here on, each repeated text is held only once
_MOST_PLAIN_BYTES = 1 << 30  # well within what one Arrow array of text can hold
_ONLY_WORDS = r"^\D*\pL\D*$"


def text_tables(content: bytes, name: str, given: Description, decided: Description) -> list[Table]:
    """`content` is UTF-8."""
    top = top_lines(content, TOP_ROWS)
    if is_requoted(top):
        content = unquoted(content, name)
        top = top_lines(content, TOP_ROWS)
    separator = given.separator or find_separator(top, name)
    decided = decided.having(separator=separator)
    if regular := _RegularText.of(top, separator, name, given):
        is_large = len(content) > _LARGE_BYTES and (len(content) > _MOST_PLAIN_BYTES or not regular.is_one_series)
        if table := regular.table(content, regular.section.layout.first, decided, is_large):
            return [table]
    rows = split_rows(content.decode(), separator, name)
    return [section.table(rows, name, decided) for section in find_sections(rows, given.header)]


def text_pieces(blocks: Iterator[bytes], name: str, given: Description, decided: Description) -> Iterator[Table]:
    """A table for each run of whole lines of one file, which must be one table with a row on each line."""
    opening = next(blocks)
    top = top_lines(opening, TOP_ROWS)
    separator = given.separator or find_separator(top, name)
    decided = decided.having(separator=separator)
    if is_requoted(top) or not (regular := _RegularText.of(top, separator, name, given)):
        raise ReadWholeError
    skipped = regular.section.layout.first
    for block in chain([opening], blocks):
        if block.count(b'"') % 2:  # a quoted cell goes on in the next block
            raise ReadWholeError
        table = regular.table(block, skipped, decided, is_large=True) or regular.ragged_table(block, skipped, decided)
        yield table
        regular = regular.moved_down(len(table))
        skipped = 0


@dataclass(frozen=True)
class _RegularText:
    """A file whose top is one table with a column of dates."""

    name: str
    separator: str
    section: Section
    top: Rows
    first_row: Row

    @classmethod
    def of(cls, lines: list[str], separator: str, name: str, given: Description) -> "_RegularText | None":
        if len(lines) < TOP_ROWS or not separator.isascii() or separator == " ":
            return None
        top = split_rows("\n".join(lines), separator, name)
        sections = find_sections(top, given.header) if len(top) == len(lines) else []
        if len(sections) != 1 or sections[0].stop < len(top) or sections[0].layout.date_column is None:
            return None
        return cls(name, separator, sections[0], top, top[sections[0].layout.first])

    @property
    def date_column(self) -> int:
        return self.section.layout.date_column or 0

    @property
    def is_one_series(self) -> bool:
        """Whether the top has only numbers beside stamps that never repeat, so that no text is worth holding once."""
        others = [cell for column, cell in enumerate(self.first_row) if column != self.date_column]
        stamps = [tuple(row[self.date_column :][:1]) for row in self.top[self.section.layout.first :]]
        return all(map(is_plain_number, others)) and len(set(stamps)) == len(stamps)

    def table(self, content: bytes, skipped: int, decided: Description, is_large: bool) -> Table | None:
        """None if there are ragged rows, or words among the dates, as a footer or another table's header would be."""
        layout = self.section.layout
        if len(self.first_row) > len(layout.names) or layout.has_record_types or layout.is_padded:
            return None
        columns = split_columns(content, self.separator, skipped, self.first_row, is_large)
        if not columns or _has_words(columns[self.date_column]):
            return None
        return self.section.table_of_columns(columns, self.name, decided)

    def ragged_table(self, block: bytes, skipped: int, decided: Description) -> Table:
        """A block that `table` cannot read, row by row."""
        rows = split_rows(block.decode(), self.separator, self.name)
        body = rows[skipped:]
        if len(rows) < block.count(b"\n") or self._has_other_heading(body):
            raise ReadWholeError
        return self.section.table_of_rows(body, self.name, decided)

    def moved_down(self, rows: int) -> "_RegularText":
        layout = self.section.layout
        return replace(self, section=replace(self.section, layout=replace(layout, first=layout.first + rows)))

    def _has_other_heading(self, body: Rows) -> bool:
        header = [self.top[index] for index in self.section.layout.header[-1:]]
        return any(
            not has_fraction(row) and row not in header and heads_values(row, row_below(body, index))
            for index, row in enumerate(body)
        )


def _has_words(column: pa.Array) -> bool:
    texts = column.dictionary if pa.types.is_dictionary(column.type) else column
    # Letters sort after digits, so the greatest first character settles most columns without a search.
    if (block := as_block(texts)) is not None and chr(block[:, 0].max()).isdigit():
        return False
    if (pc.max(texts).as_py() or "0")[0].isdigit():
        return False
    return bool(pc.any(pc.match_substring_regex(texts, _ONLY_WORDS)).as_py())
