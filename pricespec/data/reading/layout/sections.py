"""Cut a sheet into its tables, each with the text that stands about it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

import numpy as np
import pyarrow as pa

from pricespec.data.reading.cells import split_stamp
from pricespec.data.reading.layout.header import RECORD_TYPES, Layout, find_layout
from pricespec.data.reading.layout.rows import (
    filled,
    has_date,
    has_fraction,
    has_values,
    heads_values,
    look_alike,
    names_a_time,
    row_below,
)
from pricespec.data.reading.layout.titles import delivery_days
from pricespec.data.reading.table import Row, Rows, Table, refuse_sparse
from pricespec.errors import DataError
from pricespec.spec.reading import Description, HeaderRows

_FEWEST_ROWS = 3  # fewer, without a header and above another table, are that table's preamble
_MOST_REMARKS = 40


@dataclass(frozen=True)
class Section:
    """Where one table lies. Its layout counts rows from the top of the sheet."""

    layout: Layout
    stop: int
    title: str
    remarks: tuple[str, ...]
    """The nearest first."""

    def table(self, rows: Rows, name: str, found: Description) -> Table:
        return self.table_of_rows(rows[self.layout.first : self.stop], name, found)

    def table_of_rows(self, body: Rows, name: str, found: Description) -> Table:
        width = len(self.layout.names)
        refuse_sparse(name, len(body) * width, sum(map(len, body)))
        if self.layout.has_record_types:
            body = _without_other_records(body)
        for index, row in enumerate(body):
            if len(row) > width and filled(row[width:]) and (has_date(row) or self._is_undated_value(row)):
                raise DataError(
                    f"{name}:{self.layout.first + index + 1}: this row has {len(row)} cells, but the table has {width} "
                    "columns; if a value holds the separator, as a decimal comma can, put it in quotes",
                    ("path",),
                )
        cells = zip_longest(*body, [""] * width, fillvalue="")
        columns = [pa.array(column[:-1], pa.string()) for column, _ in zip(cells, range(width), strict=False)]
        table = self.table_of_columns(columns, name, found)
        return replace(table, remarks=(*table.remarks, *_footer(body)))

    def table_of_columns(self, columns: Sequence[pa.Array], name: str, found: Description) -> Table:
        layout, size = self.layout, len(columns[0])
        return Table(
            dict(zip(layout.names, columns, strict=False)),
            (name,),
            np.zeros(size, np.int32),
            np.arange(layout.first + 1, layout.first + 1 + size, dtype=np.int32),
            found.having(header=tuple(index + 1 for index in layout.header) or "none"),
            self.title,
            self.remarks,
            layout.aliases,
        )

    def _is_undated_value(self, row: Row) -> bool:
        return self.layout.date_column is None and has_values(row)


def find_sections(rows: Rows, header: HeaderRows | None = None) -> list[Section]:
    """`header` is the spec's. It holds for the table that it lies in."""
    given = tuple(row - 1 for row in header) if isinstance(header, tuple) else ()
    starts = [0] if header == "none" else [at for at in _starts(rows) if not (given and given[0] < at <= given[-1] + 1)]
    sections: list[Section] = []
    preamble_start = 0
    for start, stop in pairwise([*starts, len(rows)]):
        is_given = header == "none" or (given and start <= given[0] < stop)
        layout = find_layout(rows[start:stop], tuple(at - start for at in given) if is_given else None)
        if layout is None:
            if sections and stop == len(rows):
                sections[-1] = replace(sections[-1], remarks=(*sections[-1].remarks, *_lines(rows[start:stop])))
            continue
        layout = replace(layout, header=tuple(start + at for at in layout.header), first=start + layout.first)
        if not layout.header and stop < len(rows) and stop - layout.first < _FEWEST_ROWS:
            continue
        top = layout.header[0] if layout.header else layout.first
        remarks = [*_lines(rows[preamble_start:top])[::-1], *_notes_in_header(rows, layout)]
        title = _title(rows[start:top], layout)
        inherited = sections[0].remarks if sections else ()
        if delivery_days(remarks):  # the first block's day is no rival to this one's
            inherited = tuple(line for line in inherited if not delivery_days([line]))
        sections.append(Section(layout, stop, title, tuple(dict.fromkeys([*remarks, *inherited]))))
        preamble_start = stop
    return sections


def _without_other_records(body: Rows) -> Rows:
    """Comments, headers and trailers are emptied. Many rows just like the values are values, whatever their letter."""
    others = {index for index, row in enumerate(body) if row and row[0].strip() in RECORD_TYPES}
    alike = {index for index in others if has_values(body[index]) and look_alike(body[index], body[0])}
    others -= alike if len(alike) >= _FEWEST_ROWS else set()
    return [() if index in others else row for index, row in enumerate(body)]


def _starts(rows: Rows) -> list[int]:
    """Each table starts, with its titles, just below the last values of the one before."""
    starts, heading, heading_at, after_values = [0], list[str](), 0, 0
    for index, row in enumerate(rows):
        if has_fraction(row):
            after_values = index + 1
            continue
        if not heads_values(row, row_below(rows, index)):
            after_values = index + 1 if has_values(row) else after_values
            continue
        cells, between = filled(row), rows[after_values:index]
        is_repeat = cells == heading and not any(map(filled, between))
        if heading and _is_a_remark(rows, index, heading_at, after_values - 1):
            continue
        is_apart = between or not heading or set(cells) & set(heading) or len(row) != len(rows[index - 1])
        if after_values > starts[-1] and is_apart and not is_repeat:
            starts.append(after_values)
        heading, heading_at = cells, index
    return starts


def _is_a_remark(rows: Rows, index: int, heading: int, last: int) -> bool:
    """Words amid dated rows head no new table, unless they name a time or a column, or the rows start afresh."""
    row, below = rows[index], row_below(rows, index)
    if last < heading or not row[0].strip() or set(filled(row)) & set(filled(rows[heading])):
        return False
    if not look_alike(rows[last], below) or any(map(filled, rows[last + 1 : index][-_MOST_REMARKS:])):
        return False
    columns = zip_longest(row, below, row_below(rows, heading), fillvalue="")
    dated = [(name, cell == first) for name, cell, first in columns if split_stamp(cell)]
    return not any(names_a_time(name) for name, _ in dated) and not all(is_first for _, is_first in dated)


def _title(above: Rows, layout: Layout) -> str:
    if layout.has_record_types and layout.names[0] == "I":
        return " ".join(name for name in layout.names[1:3] if not name.startswith("column "))
    titles = _lines(above)
    return titles[-1][:80] if titles else ""


def _notes_in_header(rows: Rows, layout: Layout) -> list[str]:
    """The rows between a header and its values, and a header's corner, can hold the day or the clock."""
    if not layout.header:
        return []
    between = [rows[index] for index in range(layout.header[0], layout.first) if index != layout.header[-1]]
    return _lines([*between, rows[layout.header[-1]][:1]])


def _footer(body: Rows) -> list[str]:
    last = next((index for index in range(len(body) - 1, -1, -1) if has_values(body[index])), -1)
    return _lines([row for row in body[last + 1 :][:_MOST_REMARKS] if len(filled(row)) == 1])


def _lines(rows: Rows) -> list[str]:
    """Rows as text. Names over a single row of values are paired with them."""
    rows, lines = [row for row in rows[-_MOST_REMARKS:] if filled(row)], []
    is_value_row = False
    for row, below in zip(rows, [*rows[1:], ()], strict=False):
        if is_value_row:
            is_value_row = False
        elif is_value_row := len(filled(row)) == len(filled(below)) > 2 and heads_values(row, below):
            lines += [f"{name}: {value}" for name, value in zip(filled(row), filled(below), strict=True)]
        else:
            lines.append("; ".join(filled(row))[:400])
    return lines
