"""The tables of a web page, which is what many an `.xls` download really is."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from pricespec.data.reading.formats.workbooks import Sheet
from pricespec.data.reading.table import MOST_REMARKS, REMARK_CHARACTERS, refuse_sparse
from pricespec.errors import DataError

_WIDEST_SPAN = 999
_ROW_TAGS, _CELL_TAGS = {"tr", "row"}, {"td", "th", "cell"}
_CELL_TAG = re.compile(r"<(td|cell)[\s>]", re.IGNORECASE)


def html_sheets(content: bytes, name: str) -> list[Sheet]:
    """`content` is UTF-8."""
    parser = _TableParser(name)
    try:
        parser.feed(content.decode())
        # What is left starts with something unclosed. On that, `close` takes quadratic time.
        if _CELL_TAG.search(parser.rawdata):
            raise AssertionError(f"what opens on line {parser.getpos()[0]} is never closed")
        if "<" not in parser.rawdata:
            parser.close()
    except AssertionError as error:  # how html.parser refuses a malformed declaration
        raise DataError(f"{name} is damaged HTML ({error}); get it again", ("path",)) from None
    top, bottom = parser.texts[0], parser.texts[-1]
    sheets: list[Sheet] = []
    for table, above in zip(parser.tables, parser.texts, strict=False):
        if table.rows:
            remarks = dict.fromkeys([*reversed(above), *reversed(top), *bottom])
            sheets.append(Sheet(f"table {len(sheets) + 1}", table.rows, tuple(remarks)))
    return sheets


@dataclass
class _HtmlTable:
    rows: list[list[str]] = field(default_factory=list)
    merged_down: dict[int, range] = field(default_factory=dict)
    """For a column under a cell that spans rows, the rows that it spans."""

    def add_cell(self, sizes: dict[str, int]) -> int:
        """Add an empty cell to the last row, after any that reach down from above, and give its column."""
        row, index = self.rows[-1], len(self.rows) - 1
        while index in (span := self.merged_down.get(len(row), range(0))):
            row.append(self.rows[span.start][len(row)])
        column = max(sizes.get("ss:index", 0) - 1, len(row))
        row += [""] * (column - len(row) + max(1, sizes.get("colspan", 1)))
        if sizes.get("rowspan", 1) > 1:
            self.merged_down |= dict.fromkeys(range(column, len(row)), range(index, index + sizes["rowspan"]))
        return column


class _TableParser(HTMLParser):
    """Also reads the XML spreadsheets of Excel 2003, which differ only in their tags."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.tables: list[_HtmlTable] = []
        self.texts: list[list[str]] = [[]]
        """What stands above each table, and below the last."""
        self._name = name
        self._table = _HtmlTable()
        self._outer: list[_HtmlTable] = []
        """The tables that go on after the one inside them."""
        self._column: int | None = None
        """Of the cell that is open."""
        self._spanned_cells = self._written_cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table" or (tag in _ROW_TAGS and not self.tables):
            self._outer.append(self._table)
            self._table = _HtmlTable()
            self._column = None
            self.tables.append(self._table)
            self.texts.append([])
        if tag in _ROW_TAGS:
            self._table.rows.append([])
            self._column = None
        elif tag in _CELL_TAGS and self._table.rows:
            self._open_cell({name: _size(value) for name, value in attrs if value and value.isdecimal()})
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in _CELL_TAGS or tag in _ROW_TAGS or tag == "table":
            self._column = None
        if tag == "table" and self._outer:
            outer = self._outer.pop()
            if self._outer:  # stray rows after an outermost table still belong to it
                self._table = outer

    def handle_data(self, data: str) -> None:
        if self._column is not None:
            self._table.rows[-1][self._column] += data
        elif data.strip() and self.cdata_elem not in {"script", "style"} and len(self.texts[-1]) < MOST_REMARKS:
            self.texts[-1].append(" ".join(data.split())[:REMARK_CHARACTERS])

    def _open_cell(self, sizes: dict[str, int]) -> None:
        width_before = len(self._table.rows[-1])
        self._column = self._table.add_cell(sizes)
        self._spanned_cells += len(self._table.rows[-1]) - width_before
        self._written_cells += 1
        refuse_sparse(self._name, self._spanned_cells, self._written_cells)


def _size(digits: str) -> int:
    return min(int(digits[:4]), _WIDEST_SPAN)  # `int` refuses thousands of digits
