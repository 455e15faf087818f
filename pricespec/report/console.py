"""Terminal basics: consoles that treat text as text, and tables that fit."""

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from pricespec.errors import printable

if TYPE_CHECKING:
    import pandas as pd

_PIPE_WIDTH = 200
_TEXT_WIDTH = 32  # a longer name is folded, to leave room for the numbers
_PADDING = 3


class Rows(NamedTuple):
    """A table's content, for the terminal or for a page."""

    headers: list[str]
    rows: list[list[object]]
    text_columns: int
    """How many of the first columns are text. The rest are numbers."""


def rows_of(table: "pd.DataFrame", text_columns: int) -> Rows:
    return Rows(list(table), table.astype(object).to_numpy().tolist(), text_columns)


def make_console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = _PIPE_WIDTH
    return console


def say(console: Console, text: object = "", style: str | None = None) -> None:
    """Print a line that the terminal wraps, so that it stays one line in a log."""
    console.print(printable(text), style=style, soft_wrap=True)


def cell_text(value: object) -> str:
    """A float to about four digits, and anything else as it is."""
    if not isinstance(value, float):
        return printable(value)
    if math.isnan(value):
        return "n/a"
    return f"{value:.3g}" if 0 < abs(value) < 0.001 else f"{value:.{3 if abs(value) < 10 else 2}f}"


def print_table(
    console: Console,
    headers: Sequence[str],
    rows: Sequence[Sequence[object]],
    text_columns: int = 1,
    best: int | None = None,
) -> None:
    """The row `best` is bold. Numbers are never cut: the columns that do not fit go in a further table."""
    cells = [[printable(header) for header in headers], *([cell_text(value) for value in row] for row in rows)]
    widths = [max(cell_len(row[column]) for row in cells) + _PADDING for column in range(len(headers))]
    room = console.width - sum(min(width, _TEXT_WIDTH) for width in widths[:text_columns])
    pages: list[list[int]] = [[]]
    for column in range(text_columns, len(headers)):
        if pages[-1] and sum(widths[other] for other in [*pages[-1], column]) > room:
            pages.append([])
        pages[-1].append(column)
    for page in pages:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column in range(text_columns):
            table.add_column(cells[0][column], overflow="fold")
        for column in page:
            table.add_column(cells[0][column], justify="right", no_wrap=True, overflow="fold")
        for index, row in enumerate(cells[1:]):
            table.add_row(
                *row[:text_columns], *(row[column] for column in page), style="bold" if index == best else None
            )
        console.print(table)
        console.print()
