"""The sheets of xlsx, xls and ods workbooks, as rows of text."""

import datetime
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pricespec.data.reading.containers import Blob
from pricespec.data.reading.names import plain
from pricespec.data.reading.table import Rows
from pricespec.errors import DataError, suggest


class Sheet(NamedTuple):
    """A sheet of a workbook, or a table of a web page."""

    name: str
    rows: Rows
    remarks: tuple[str, ...] = ()
    """The text outside its rows, the nearest first."""


def workbook_sheets(blob: Blob, wanted: Sequence[str]) -> Iterator[Sheet]:
    """The `wanted` sheets, or else all."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(blob.content))
        sheets = {plain(name): name for name in workbook.sheet_names}
        for name in wanted:
            if plain(name) not in sheets:
                raise DataError(f"{blob.name} has no sheet `{name}`; {suggest(name, sheets.values())}", ("sheet",))
        for name in [sheets[plain(name)] for name in wanted] or sheets.values():
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield Sheet(name, [[_cell_text(cell) for cell in row] for row in rows])
    except CalamineError as error:
        raise DataError(f"{blob.name} is a damaged or locked workbook ({error}); save it again", ("path",)) from None


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being mistaken for a number with a thousands mark.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell).removesuffix(".0"))
    if isinstance(cell, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)
