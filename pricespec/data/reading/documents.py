"""Workbooks, web pages, Parquet files and DataFrames to tables."""

import datetime
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.containers import Blob, refuse_bomb
from pricespec.data.reading.layout import Layout, Rows, refuse_sparse, table_from_columns, unique_names
from pricespec.data.reading.table import ReadWholeError, Table, plain
from pricespec.errors import DataError, suggest

_BUFFER_BYTES = 1 << 20
_READABLE = (pa.types.is_primitive, pa.types.is_string, pa.types.is_large_string, pa.types.is_decimal, pa.types.is_null)


def workbook_sheets(blob: Blob, wanted: Sequence[str]) -> Iterator[tuple[str, Rows]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(blob.content))
        sheets = {plain(name): name for name in workbook.sheet_names}
        for name in wanted:
            if plain(name) not in sheets:
                raise DataError(f"{blob.name} has no sheet `{name}`; {suggest(name, sheets.values())}", ("sheet",))
        for name in [sheets[plain(name)] for name in wanted] or sheets.values():
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, [[_cell_text(cell) for cell in row] for row in rows]
    except CalamineError as error:
        raise DataError(f"{blob.name} is a damaged or locked workbook ({error}); save it again", ("path",)) from None


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being mistaken for a number with a thousands mark.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell).removesuffix(".0"))
    if isinstance(cell, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


class _TableParser(HTMLParser):
    """Also reads the XML spreadsheets of Excel 2003, which differ only in their tags."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.spanned, self.written = name, 0, 0
        self.tables: list[list[list[str]]] = [[]]
        self.cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        rows, numbers = (
            self.tables[-1],
            {name: min(int(value), 999) for name, value in attrs if value and value.isdecimal()},
        )
        if tag == "table":
            self.tables.append([])
            self.cell = None
        elif tag in {"tr", "row"}:
            rows.append([])
            self.cell = None
        elif tag in {"td", "th", "cell"} and rows:
            self.cell = max(numbers.get("ss:index", 0) - 1, len(rows[-1]))
            added = self.cell - len(rows[-1]) + max(1, numbers.get("colspan", 1))
            rows[-1] += [""] * added
            self.spanned, self.written = self.spanned + added, self.written + 1
            refuse_sparse(self.name, self.spanned, self.written)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in {"td", "th", "cell", "tr", "row", "table"}:
            self.cell = None

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.tables[-1][-1][self.cell] += data


def is_markup(content: bytes) -> bool:
    return bool(
        re.match(rb"\s*<(!doctype|\?xml|html|head|body|meta|table|div|style|!--)", content[:200], re.IGNORECASE)
    )


def markup_tables(content: bytes, name: str) -> list[Rows]:
    parser = _TableParser(name)
    parser.feed(content.decode())
    return [rows for rows in parser.tables if rows]


def read_parquet(blob: Blob) -> Table:
    with _parquet(pa.BufferReader(blob.content), blob.name, len(blob.content)) as file:
        table = file.read()
        table.validate(full=True)
        refuse_bomb(blob.name, len(blob.content), sum(_text_bytes(part) for column in table for part in column.chunks))
    return _typed_table(table.column_names, [column.combine_chunks() for column in table.columns], blob.name)


def parquet_pieces(path: Path, rows: int) -> Iterator[Table]:
    size, text_bytes, done = path.stat().st_size, 0, 0
    with pa.OSFile(str(path)) as source, _parquet(source, path.name, size) as file:
        if not file.metadata.num_rows:
            raise ReadWholeError
        for group in range(file.num_row_groups):
            for batch in file.iter_batches(rows, row_groups=[group]):
                batch.validate(full=True)
                refuse_bomb(path.name, size, text_bytes := text_bytes + sum(map(_text_bytes, batch.columns)))
                piece = _typed_table(batch.schema.names, batch.columns, path.name)
                yield replace(piece, line=piece.line + done)
                done += len(piece)


def parquet_size(path: Path) -> int:
    """About how many bytes its table takes."""
    with pa.OSFile(str(path)) as source, _parquet(source, path.name, path.stat().st_size) as file:
        return _table_bytes(file.metadata)


@contextmanager
def _parquet(source: pa.NativeFile, name: str, size: int) -> Iterator[Any]:
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(source)
        refuse_bomb(name, size, _table_bytes(about))
        leaves = [about.schema.column(index).path for index in range(about.num_columns)]
        yield pyarrow.parquet.ParquetFile(source, read_dictionary=leaves, pre_buffer=False, buffer_size=_BUFFER_BYTES)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(f"{name} is a damaged Parquet file ({error}); export it again", ("path",)) from None


def _table_bytes(about: Any) -> int:
    stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    return max(stored, 8 * about.num_rows * about.num_columns)


def _text_bytes(column: pa.Array) -> int:
    """What a column that holds each text once will take when they are all spelt out."""
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return 0
    return pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0


def read_frame(frame: pd.DataFrame) -> Table:
    columns = [(str(name), column) for name, column in frame.items()]
    for level in range(frame.index.nlevels):
        values = frame.index.get_level_values(level)
        if values.name is not None or not pd.api.types.is_integer_dtype(values):
            values = values.to_timestamp() if isinstance(values, pd.PeriodIndex) else values
            columns.insert(level, (str(values.name or "timestamp"), values.to_series()))
    return _typed_table([name for name, _ in columns], [_arrow(column) for _, column in columns], "the DataFrame")


def _arrow(column: pd.Series) -> pa.Array:
    # Arrow would give times with differing offsets the first one's, so objects go through their text.
    is_native = column.dtype.kind in "iufbM" and not isinstance(column.dtype, pd.SparseDtype)
    if not (is_native or isinstance(column.dtype, pd.StringDtype | pd.CategoricalDtype)):
        column = column.astype(object).map(str, na_action="ignore").astype(object)
    array = pa.array(column, from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _typed_table(names: Sequence[str], columns: Sequence[pa.Array], name: str) -> Table:
    decoded = (column.dictionary_decode() if pa.types.is_dictionary(column.type) else column for column in columns)
    flat = {
        label: column
        for label, column in zip(unique_names(names), decoded, strict=True)
        if any(is_kind(column.type) for is_kind in _READABLE)
    }
    if not flat or not len(columns[0]):
        raise DataError(f"{name} is empty; supply some rows", ("path",))
    return table_from_columns(list(flat.values()), Layout(0, list(flat), has_header=True), name)
