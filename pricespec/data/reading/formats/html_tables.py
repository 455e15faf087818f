"""The tables of a web page, which is what many an `.xls` download really is."""

import re
from html.parser import HTMLParser

from pricespec.data.reading.table import Rows, refuse_sparse
from pricespec.errors import DataError

_WIDEST_SPAN = 999
_ROWS, _CELLS = {"tr", "row"}, {"td", "th", "cell"}
_CELL_TAG = re.compile(r"<(td|cell)[\s>]", re.IGNORECASE)


def html_tables(content: bytes, name: str) -> list[tuple[Rows, tuple[str, ...]]]:
    """Each table's rows, and the text outside the tables, nearest first. `content` is UTF-8."""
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
    top, below = parser.texts[0][::-1], parser.texts[-1]
    return [
        (rows, tuple(dict.fromkeys([*above[::-1], *top, *below])))
        for rows, above in zip(parser.tables, parser.texts, strict=False)
        if rows
    ]


class _TableParser(HTMLParser):
    """Also reads the XML spreadsheets of Excel 2003, which differ only in their tags."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.texts: list[list[str]] = [[]]
        """What stands above each table, and below the last."""
        self._name, self._spanned, self._written = name, 0, 0
        self._rows: list[list[str]] = []
        self._outer: list[tuple[list[list[str]], dict[int, tuple[int, int]]]] = []
        """The rows and merged cells of each table that goes on after the one inside it."""
        self._cell: int | None = None
        self._merged_down: dict[int, tuple[int, int]] = {}
        """For a column under a cell that spans rows: that cell's row, and the last row that it spans."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table" or (tag in _ROWS and not self.tables):
            self._outer.append((self._rows, self._merged_down))
            self._rows = []
            self.tables.append(self._rows)
            self.texts.append([])
            self._cell, self._merged_down = None, {}
        if tag in _ROWS:
            self._rows.append([])
            self._cell = None
        elif tag in _CELLS and self._rows:
            sizes = {name: value for name, value in attrs if value and value.isdecimal()}
            self._open_cell({name: min(int(value[:4]), _WIDEST_SPAN) for name, value in sizes.items()})
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in _CELLS or tag in _ROWS or tag == "table":
            self._cell = None
        if tag == "table" and self._outer:
            rows, merged_down = self._outer.pop()
            if self._outer:
                self._rows, self._merged_down = rows, merged_down

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._rows[-1][self._cell] += data
        elif data.strip() and self.cdata_elem not in {"script", "style"} and len(self.texts[-1]) < 40:
            self.texts[-1].append(" ".join(data.split())[:400])

    def _open_cell(self, sizes: dict[str, int]) -> None:
        rows = self._rows
        row, index, before = rows[-1], len(rows) - 1, len(rows[-1])
        while (span := self._merged_down.get(len(row))) and index <= span[1]:
            row.append(rows[span[0]][len(row)])
        self._cell = max(sizes.get("ss:index", 0) - 1, len(row))
        row += [""] * (self._cell - len(row) + max(1, sizes.get("colspan", 1)))
        if sizes.get("rowspan", 1) > 1:
            self._merged_down |= dict.fromkeys(range(self._cell, len(row)), (index, index + sizes["rowspan"] - 1))
        self._spanned, self._written = self._spanned + len(row) - before, self._written + 1
        refuse_sparse(self._name, self._spanned, self._written)
