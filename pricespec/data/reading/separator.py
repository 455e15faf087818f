"""The separator and the quotes of separated text, judged by whether they leave rows with times."""

import re
from statistics import mode
from typing import NamedTuple

from pricespec.data.reading.formats.delimited import split_text
from pricespec.data.reading.layout.rows import TOP_ROWS, has_date, timed_rows
from pricespec.data.reading.table import Rows
from pricespec.errors import DataError

_SEPARATORS = ";\t|,~^¦，"  # of equals, the first is taken
_ONE_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*"')


class _Merit(NamedTuple):
    """The right separator leaves times alone in their cells, in rows of one length. The greater is the better."""

    is_plausible: bool
    """Never of a space, which is the last resort."""
    timed_rows: int = 0
    """A row with a written date counts twice, as a bare number could be anything."""
    is_even: bool = False
    width: int = 0


def find_separator(top: list[str], name: str) -> str:
    text = "\n".join(top)
    merits = {mark: _merit(text, mark, name) for mark in _SEPARATORS if mark in text}
    if not any(merit.is_plausible for merit in merits.values()):
        merits[" "] = _merit(text, " ", name)
    return max(merits, key=lambda mark: merits[mark])


def split_rows(text: str, separator: str, name: str) -> Rows:
    """A quoted cell may run over several lines, but not over rows with times."""
    rows, spans_lines = split_text(text, separator, name)
    if not spans_lines:
        return rows
    for number, row in enumerate(rows, 1):
        swallowed = [line.split(separator) for cell in row for line in cell.splitlines()[1:TOP_ROWS]]
        has_cells = any(len(cells) > 1 for cells in swallowed)
        if has_cells and (any(map(has_date, swallowed)) or timed_rows(swallowed).indexes):
            raise DataError(f"{name}:{number}: a quote is never closed and swallows the next rows; close it", ("path",))
    return rows


def is_requoted(top: list[str]) -> bool:
    """A spreadsheet that opened the file as one column saves each whole line in quotes."""
    lines = [line for line in top if line.strip()]
    return 2 * sum(bool(_ONE_QUOTED_CELL.fullmatch(line)) for line in lines) > len(lines)


def unquoted(content: bytes, name: str) -> bytes:
    return "\n".join(row[0] if row else "" for row in split_rows(content.decode(), ",", name)).encode()


def _merit(text: str, separator: str, name: str) -> _Merit:
    try:
        rows = split_rows(text, separator, name)
    except DataError:
        return _Merit(is_plausible=separator != " ")  # so that the fault is reported
    timed = timed_rows(rows)
    widths = [len(rows[index]) for index in timed.indexes]
    if not widths:
        return _Merit(is_plausible=False)
    return _Merit(separator != " ", len(widths) * (2 if timed.is_certain else 1), len(set(widths)) == 1, mode(widths))
