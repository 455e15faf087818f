"""Find the table among a sheet's title, header, unit and note rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pyarrow as pa

from pricespec import limits
from pricespec.data.reading.cells import split_stamp
from pricespec.data.reading.table import Table
from pricespec.errors import DataError

Rows = Sequence[Sequence[str]]

TOP_ROWS = 120
# A year, YYYYMM(DDHHMM), a spreadsheet's serial day, or Unix time.
_NUMERIC_DATE = re.compile(r"(19|20)\d\d(\d{2,10})?(\.0+)?|[2-6]\d{4}([.,]\d+)?|1\d{9}(\d{3})?(\.0+)?")
_NUMBER = re.compile(r"[-−+]?[\d.,' ]*\d")
_UNIT = re.compile(
    r"(?i)[\[(].*[\])]|([a-z]{3}|[€$£¥]|r\$|ct)? ?/? ?[kmg]wh?|[€$£%-]|°?c|m/s|eur|usd|utc|ce[s]?t|[dmyh:./ -]+"
)


class NoTableError(DataError):
    """A file or a sheet holds no dated rows."""


@dataclass(frozen=True)
class Layout:
    first: int
    """The index of the first row of data."""
    names: list[str]
    has_header: bool


def dated_rows(rows: Rows) -> tuple[bool, list[int]]:
    """The rows that have a date in the column that most often holds one, and whether those are written dates."""
    for is_written, test in ((True, split_stamp), (False, _NUMERIC_DATE.fullmatch)):
        hits = [
            (column, index)
            for index, row in enumerate(rows)
            for column, cell in enumerate(row[:16])
            if test(cell.strip())
        ]
        counts = Counter(column for column, _ in hits)
        # A date in a title does not make a column of dates.
        filled = sum(sum(bool(cell.strip()) for cell in row) > 1 for row in rows)
        if counts and (max(counts.values()) > 2 or filled < 12):
            best = min(counts, key=lambda column: (counts[column] < 0.8 * max(counts.values()), column))
            return is_written, [index for column, index in hits if column == best]
    return False, []


def find_layout(rows: Rows, name: str) -> Layout:
    """`rows` are the top of the sheet."""
    dated = [index for index in dated_rows(rows)[1] if _filled(rows[index]) > 1]
    if not dated:
        raise NoTableError(
            f"{name} has no table: no row near its top has both a date and a value; check the file", ("path",)
        )
    width = max(_filled(rows[index]) for index in dated)
    headings = [index for index, row in enumerate(rows) if index not in dated and _is_heading(row, width)]
    # Dated lines of a preamble stand above the header; a header below three dated rows is a repeat or a footer.
    above = [index for index in headings if index < dated[min(2, len(dated) - 1)]]
    if not above:
        return Layout(dated[0], _named([], max(len(rows[index]) for index in dated)), has_header=False)
    first = next(index for index in dated if index > above[-1])
    block = [rows[index] for index in above[-3:]]
    header = max(reversed(block), key=lambda row: (not _is_units(row), len({cell.strip() for cell in row} - {""})))
    others = [row for row in block if row is not header and not _is_units(row)]
    return Layout(first, _named(_told_apart(header, others), len(header)), has_header=True)


def table_from_rows(rows: Rows, name: str, separator: str = "") -> Table:
    layout = find_layout(rows[:TOP_ROWS], name)
    return table_from_body(rows[layout.first :], layout, name, separator)


def table_from_body(body: Rows, layout: Layout, name: str, separator: str) -> Table:
    width = len(layout.names)
    refuse_sparse(name, len(body) * width, sum(map(len, body)))
    for index, row in enumerate(body):
        if len(row) > width and any(map(str.strip, row[width:])) and dated_rows([row])[1]:
            raise DataError(
                f"{name}:{layout.first + index + 1}: this row has {len(row)} cells, but the table has {width} "
                "columns; if a value holds the separator, as a decimal comma can, put it in quotes",
                ("path",),
            )
    cells = zip_longest(*body, [""] * width, fillvalue="")
    columns = [pa.array(column[:-1], pa.string()) for column, _ in zip(cells, range(width), strict=False)]
    return table_from_columns(columns, layout, name, separator)


def table_from_columns(columns: Sequence[pa.Array], layout: Layout, name: str, separator: str = "") -> Table:
    size = len(columns[0])
    named = dict(zip(layout.names, columns, strict=False))
    lines = np.arange(layout.first + 1, layout.first + 1 + size, dtype=np.int32)
    return Table(named, (name,), np.zeros(size, np.int32), lines, separator, layout.has_header)


def refuse_sparse(name: str, cells: int, filled: int) -> None:
    """A small file can describe a vast rectangle, and each of its cells would take memory."""
    if cells - filled > limits.EMPTY_CELLS and cells > 10 * filled:
        raise DataError(
            f"{name} is over the limit of {limits.EMPTY_CELLS:,} empty cells; remove whatever lies far from its table",
            ("path",),
        )


def unique_names(names: Sequence[str]) -> list[str]:
    return _named(names, len(names))


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _is_heading(row: Sequence[str], width: int) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    # Numbers in a header are hours or node numbers: whole, many, and all different.
    numbers_are_names = not numbers or (len(set(numbers)) == len(numbers) > 2 and all(map(str.isdigit, numbers)))
    wide_enough = 2 * len(cells) > width or (len(cells) == 1 and len(row) == width == 2 and not row[0].strip())
    return bool(cells) and wide_enough and numbers_are_names and not cells[0].startswith("# ")


def _is_units(row: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell.strip()) for cell in row if cell.strip())


def _told_apart(header: Sequence[str], others: Rows) -> list[str]:
    """Fill in blank and repeated names from the header's other rows."""
    counts = Counter(cell.strip() for cell in header)
    names = []
    for column, cell in enumerate(header):
        extra = (
            [row[column] for row in others if column < len(row)] if counts[cell.strip()] > 1 or not cell.strip() else []
        )
        names.append(" ".join([cell, *extra]))
    return names


def _named(header: Sequence[str], width: int) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in zip_longest(range(1, width + 1), header, fillvalue=""):
        name = " ".join(str(cell).replace("\ufeff", "").split()) or f"column {number}"
        while name in names:
            name = f"{name} (column {number})"
        names[name] = None
    return list(names)
