"""Cut a sheet into its tables, each with the text that stands about it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, zip_longest

import pyarrow as pa

from pricespec.data.reading.cells import split_stamp
from pricespec.data.reading.layout.header import RECORD_TYPES, Layout, find_layout
from pricespec.data.reading.layout.remarks import as_lines, footer_of, remarks_in_header, title_of
from pricespec.data.reading.layout.rows import (
    FEWEST_ROWS,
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
from pricespec.data.reading.table import MOST_REMARKS, Row, Rows, Table, refuse_sparse
from pricespec.errors import DataError
from pricespec.spec.reading import Description, HeaderRows


@dataclass(frozen=True)
class Section:
    """Where one table lies. Its layout counts rows from the top of the sheet."""

    layout: Layout
    stop: int
    title: str
    remarks: tuple[str, ...]
    """The nearest first."""

    def table(self, rows: Rows, name: str, decided: Description) -> Table:
        """`rows` are the whole sheet's."""
        return self.table_of_rows(rows[self.layout.first : self.stop], name, decided)

    def table_of_rows(self, body: Rows, name: str, decided: Description) -> Table:
        width = len(self.layout.names)
        refuse_sparse(name, len(body) * width, sum(map(len, body)))
        if self.layout.has_record_types:
            body = _without_other_records(body)
        if self.layout.is_padded:
            body = list(map(filled, body))
        for index, row in enumerate(body):
            if self.layout.is_padded and len(row) < width and has_values(row):
                raise DataError(
                    f"{name}:{self.layout.first + index + 1}: this row lacks a value, and with padded columns nothing "
                    "shows which; write `N/A` in its place",
                    ("path",),
                )
            if len(row) > width and filled(row[width:]) and (has_date(row) or self._is_undated_value(row)):
                raise DataError(
                    f"{name}:{self.layout.first + index + 1}: this row has {len(row)} cells, but the table has {width} "
                    "columns; if a value holds the separator, as a decimal comma can, put it in quotes",
                    ("path",),
                )
        # The extra blank row makes a column of any that is empty throughout.
        padded = islice(zip_longest(*body, [""] * width, fillvalue=""), width)
        table = self.table_of_columns([pa.array(cells[:-1], pa.string()) for cells in padded], name, decided)
        return replace(table, remarks=(*table.remarks, *footer_of(body)))

    def table_of_columns(self, columns: Sequence[pa.Array], name: str, decided: Description) -> Table:
        layout = self.layout
        return replace(
            Table.of(dict(zip(layout.names, columns, strict=False)), name, first_line=layout.first + 1),
            description=decided.having(header=tuple(index + 1 for index in layout.header) or "none"),
            title=self.title,
            remarks=self.remarks,
            aliases=layout.aliases,
        )

    def _is_undated_value(self, row: Row) -> bool:
        return self.layout.date_column is None and has_values(row)


def find_sections(rows: Rows, header: HeaderRows | None = None) -> list[Section]:
    """`header` is the spec's. It holds for the table that it lies in."""
    given = tuple(row - 1 for row in header) if isinstance(header, tuple) else ()
    starts = [0] if header == "none" else _starts(rows)
    if given:  # no table starts within that header or right below it
        starts = [start for start in starts if not given[0] < start <= given[-1] + 1]
    sections: list[Section] = []
    for start, stop in pairwise([*starts, len(rows)]):
        is_given = header == "none" or (given and start <= given[0] < stop)
        layout = find_layout(rows[start:stop], tuple(index - start for index in given) if is_given else None)
        is_last = stop == len(rows)
        if layout is None:
            if sections and is_last:
                sections[-1] = replace(sections[-1], remarks=(*sections[-1].remarks, *as_lines(rows[start:stop])))
            continue
        layout = replace(layout, header=tuple(start + index for index in layout.header), first=start + layout.first)
        is_a_preamble = not layout.header and not is_last and stop - layout.first < FEWEST_ROWS
        if not is_a_preamble:
            sections.append(_section(rows, layout, start, stop, sections))
    return sections


def _section(rows: Rows, layout: Layout, start: int, stop: int, earlier: Sequence[Section]) -> Section:
    """What stands above the sheet's first table holds for the later ones too."""
    top = layout.header[0] if layout.header else layout.first
    preamble = rows[earlier[-1].stop if earlier else 0 : top]
    remarks = [*reversed(as_lines(preamble)), *remarks_in_header(rows, layout)]
    inherited = earlier[0].remarks if earlier else ()
    if delivery_days(remarks):  # the first block's day is no rival to this one's
        inherited = tuple(line for line in inherited if not delivery_days([line]))
    return Section(layout, stop, title_of(rows[start:top], layout), tuple(dict.fromkeys([*remarks, *inherited])))


def _without_other_records(body: Rows) -> Rows:
    """Comments, headers and trailers are emptied. Many rows just like the values are values, whatever their letter."""
    others = {index for index, row in enumerate(body) if row and row[0].strip() in RECORD_TYPES}
    alike = {index for index in others if has_values(body[index]) and look_alike(body[index], body[0])}
    if len(alike) >= FEWEST_ROWS:
        others -= alike
    return [() if index in others else row for index, row in enumerate(body)]


def _starts(rows: Rows) -> list[int]:
    """Each table starts, with its titles, just below the last values of the one before."""
    starts = [0]
    heading: list[str] = []
    heading_index = after_values = 0
    for index, row in enumerate(rows):
        if len(row) < 2:  # neither values nor a heading, and a file may have a million such
            continue
        if has_fraction(row):
            after_values = index + 1
        elif not heads_values(row, row_below(rows, index)):
            after_values = index + 1 if has_values(row) else after_values
        elif not (heading and _is_a_remark(rows, index, heading_index, after_values - 1)):
            if after_values > starts[-1] and _heads_a_new_table(rows, index, heading, rows[after_values:index]):
                starts.append(after_values)
            heading, heading_index = filled(row), index
    return starts


def _heads_a_new_table(rows: Rows, index: int, heading: list[str], between: Rows) -> bool:
    """`heading` is the one before, and `between` are the rows since the last values."""
    cells = filled(rows[index])
    if cells == heading and not any(map(filled, between)):  # repeated, as on each page of a printout
        return False
    return bool(between or not heading or set(cells) & set(heading) or len(rows[index]) != len(rows[index - 1]))


def _is_a_remark(rows: Rows, index: int, heading: int, last_values: int) -> bool:
    """Words amid dated rows head no new table, unless they name a time or a column, or the rows start afresh."""
    row, below = rows[index], row_below(rows, index)
    if last_values < heading or not row[0].strip() or set(filled(row)) & set(filled(rows[heading])):
        return False
    if not look_alike(rows[last_values], below) or any(map(filled, rows[last_values + 1 : index][-MOST_REMARKS:])):
        return False
    columns = zip_longest(row, below, row_below(rows, heading), fillvalue="")
    dated = [(name, cell, first_cell) for name, cell, first_cell in columns if split_stamp(cell)]
    starts_afresh = all(cell == first_cell for _, cell, first_cell in dated)
    return not starts_afresh and not any(names_a_time(name) for name, _, _ in dated)
