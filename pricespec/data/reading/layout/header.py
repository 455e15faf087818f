"""Find one table's header among its title, unit and note rows, and name its columns."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate, zip_longest

from pricespec.data.reading.layout.rows import (
    FEWEST_ROWS,
    NUMBER,
    TOP_ROWS,
    TimedRows,
    filled,
    form_of,
    has_values,
    is_labelled_date,
    names_a_time,
    timed_rows,
)
from pricespec.data.reading.names import plain, unique_names
from pricespec.data.reading.table import Row, Rows

RECORD_TYPES = {"C", "H", "I", "T", "HDR", "FTR", "TRL"}
"""In a report whose first column gives each row's type, these mark comments, headers and trailers."""

_HEADER_TYPES, _COMMENT_TYPE = {"H", "I"}, "C"
_COMMENT_MARK = re.compile(r"# |#\s*$")
_MOST_HEADER_ROWS = 3
_UNIT = re.compile(
    r"(?i)[\[(].*[\])]"  # anything in brackets
    r"|([a-z]{3}|[€$£¥]|r\$|ct)? ?/? ?[kmg]wh?"  # MW, EUR/MWh
    r"|[€$£%-]|°?c|m/s|eur|usd|utc|ce[s]?t"
    r"|[dmyh:./ -]+"  # dd.mm.yyyy
)
_SHAPED_LIKE_A_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[\d :T]*")


@dataclass(frozen=True)
class Layout:
    """Where a table's header and values start, and what its columns are called."""

    header: tuple[int, ...]
    """The indexes of the rows that name the columns."""
    first: int
    """The index of the first row of values."""
    names: list[str]
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    date_column: int | None = None
    has_record_types: bool = False
    is_padded: bool = False
    """Whether empty cells only line the columns up for the eye, and so do not count."""


def find_layout(rows: Rows, header: tuple[int, ...] | None = None) -> Layout | None:
    """None if no row has a time. `header` is the spec's, as indexes into `rows`."""
    skipped = header[0] if header else 0
    rows = rows[: skipped + TOP_ROWS]
    timed = timed_rows(rows[skipped:])
    indexes = [skipped + index for index in timed.indexes]
    if header is None:
        header = _header_rows(rows, timed) if indexes else ()
    below = header[-1] + 1 if header else 0
    indexes = [index for index in indexes if index >= below]
    if not indexes:
        return None
    first = _with_mistyped_dates(rows, indexes[0], below, timed.date_column)
    types = {row[0].strip() for row in rows[:first] if row}
    has_record_types = bool(types & RECORD_TYPES) and rows[first][0].strip().isalpha()
    if not header:
        width = max(len(rows[index]) for index in indexes)
        return Layout((), first, unique_names([""] * width), {}, timed.date_column, has_record_types)
    block = [_uncommented(rows[index]) for index in header]
    main = block[-1] if timed.across is not None else _main_row(block[::-1] if has_record_types else block)
    if _is_padded(main, [rows[index] for index in indexes]):
        return Layout(header, first, unique_names(filled(main)), {}, timed.date_column, is_padded=True)
    names = unique_names(_told_apart(main, [row for row in block if row is not main and not _is_units(row)]))
    aliases = _aliases(names, block)
    if _COMMENT_MARK.match("".join(rows[header[-1]][:1])):  # it may be no header at all
        aliases = {name: (f"column {number}",) for number, name in enumerate(names, 1)}
    return Layout(header, first, names, aliases, timed.date_column, has_record_types)


def _header_rows(rows: Rows, timed: TimedRows) -> tuple[int, ...]:
    width = max(len(filled(rows[index])) for index in timed.indexes)
    # Dated lines of a preamble stand above the header; a header below more dated rows is a repeat or a footer.
    first, later = timed.indexes[0], timed.indexes[:FEWEST_ROWS][-1]
    if timed.across is not None:
        stop = timed.across
    else:
        stop = first if _starts_the_values(rows, first, later, width) else later
    header = [index for index in range(stop) if index not in timed.indexes and _is_heading(rows[index], width)]
    if any(rows[index][0].strip() in _HEADER_TYPES for index in header):
        header = [index for index in header if rows[index][0].strip() != _COMMENT_TYPE]
    if timed.across is not None:
        header.append(timed.across)
    return tuple(header[-_MOST_HEADER_ROWS:]) or _commented_header(rows, first)


def _commented_header(rows: Rows, first: int) -> tuple[int, ...]:
    """The last comment above the values is their header, if it has a name for each column."""
    for index in reversed(range(first)):
        if row := filled(_uncommented(rows[index])):
            names_each = len(row) == len(rows[index]) == len(rows[first])
            return (index,) if names_each and _is_heading(row, len(row)) and any(map(names_a_time, row)) else ()
    return ()


def _uncommented(row: Row) -> Row:
    return [row[0][1:], *row[1:]] if row and _COMMENT_MARK.match(row[0]) else row


def _is_padded(header: Row, values: Rows) -> bool:
    """Whether every row has a cell for each name, but not under it, as when short cells are followed by two tabs."""
    named, *used = ([column for column, cell in enumerate(row) if cell.strip()] for row in (header, *values))
    has_a_cell_for_each = all(len(columns) == len(named) and columns[0] == named[0] for columns in used)
    return has_a_cell_for_each and any(columns != named and columns[-1] - columns[0] >= len(named) for columns in used)


def _starts_the_values(rows: Rows, first: int, later: int, width: int) -> bool:
    """Whether the first dated row stands under a heading, and is written just like a later one."""
    if not first or not _is_heading(rows[first - 1], width) or not has_values(rows[first]):
        return False
    between = [row for row in rows[first:later] if _is_heading(row, width)]
    if plain("".join(rows[first - 1])) in {plain("".join(row)) for row in between}:
        return True
    is_alike = list(map(form_of, rows[first])) == list(map(form_of, rows[later]))
    return is_alike and (names_a_time(rows[first - 1][0]) or not any(names_a_time(row[0]) for row in between))


def _with_mistyped_dates(rows: Rows, first: int, top: int, column: int | None) -> int:
    """A first row whose date is mistyped belongs to the table, where it is reported."""
    while column is not None and first > top > 0:
        row = rows[first - 1]
        if column >= len(row) or len(filled(row)) < 2 or not _SHAPED_LIKE_A_DATE.fullmatch(row[column].strip()):
            break
        first -= 1
    return first


def _is_heading(row: Row, width: int) -> bool:
    """Whether the row could name the columns of a table that is `width` cells wide."""
    cells = filled(row)
    if not cells or cells[0].startswith("# ") or is_labelled_date(row):
        return False
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    # Numbers in a header are hours or node numbers: whole, many, and all different. Or one is a report's version.
    numbers_are_names = not numbers or (len(set(numbers)) == len(numbers) > 2 and all(map(str.isdigit, numbers)))
    names_one_beside_an_index = len(cells) == 1 and len(row) == width == 2 and not row[0].strip()
    is_wide_enough = 2 * len(cells) > width or names_one_beside_an_index
    return is_wide_enough and (numbers_are_names or cells[0] in _HEADER_TYPES)


def _is_units(row: Row) -> bool:
    return all(map(_UNIT.fullmatch, filled(row)))


def _main_row(block: Rows) -> Row:
    """The one that tells the most columns apart; of equals, the last."""
    return max(reversed(block), key=lambda row: (not _is_units(row), len(set(filled(row)))))


def _told_apart(header: Row, others: Rows) -> list[str]:
    """Fill in blank and repeated names from the header's other rows."""
    counts = Counter(cell.strip() for cell in header)
    return [
        " ".join([cell, *(row[column] for row in others if column < len(row))])
        if counts[cell.strip()] > 1 or not cell.strip()
        else cell
        for column, cell in enumerate(header)
    ]


def _or_left(left: str, cell: str) -> str:
    return cell.strip() or left


def _aliases(names: list[str], block: Rows) -> dict[str, tuple[str, ...]]:
    """Each column answers to its cell in any row of the header, and to them all. A merged cell spans the blanks."""
    if len(block) == 1:
        return {}
    spanned = [list(accumulate(row, _or_left)) for row in block[:-1]]
    written_columns = zip_longest(*block, fillvalue="")
    spanned_columns = map(filled, zip_longest(*spanned, block[-1], fillvalue=""))
    return {
        name: (*filled(written), " ".join(parts), " ".join(reversed(parts)))
        for name, written, parts in zip(names, written_columns, spanned_columns, strict=False)
    }
