"""Parquet files to tables, whole or a piece at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.containers import Blob, refuse_bomb
from pricespec.data.reading.formats.frames import typed_table
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.errors import DataError

_BUFFER_BYTES = 1 << 20
_CELL_BYTES = 8  # of a number or a time in memory, however well it was packed


def read_parquet(blob: Blob) -> Table:
    with _parquet(pa.BufferReader(blob.content), blob.name, len(blob.content)) as file:
        table = file.read()
        table.validate(full=True)
        refuse_bomb(blob.name, len(blob.content), sum(_text_bytes(part) for column in table for part in column.chunks))
    columns = [column.combine_chunks() for column in table.columns]
    return typed_table(table.column_names, columns, blob.name).described(format="parquet")


def parquet_pieces(path: Path, rows: int) -> Iterator[Table]:
    size = path.stat().st_size
    text_bytes = rows_before = 0
    with pa.OSFile(str(path)) as source, _parquet(source, path.name, size) as file:
        if not file.metadata.num_rows:
            raise ReadWholeError
        for group in range(file.num_row_groups):
            for batch in file.iter_batches(rows, row_groups=[group]):
                batch.validate(full=True)
                text_bytes += sum(map(_text_bytes, batch.columns))
                refuse_bomb(path.name, size, text_bytes)
                piece = typed_table(batch.schema.names, batch.columns, path.name).described(format="parquet")
                yield replace(piece, line=piece.line + rows_before)
                rows_before += len(piece)


def parquet_size(path: Path) -> int:
    """About how many bytes its table takes."""
    with pa.OSFile(str(path)) as source, _parquet(source, path.name, path.stat().st_size) as file:
        return _table_bytes(file.metadata)


@contextmanager
def _parquet(source: pa.NativeFile, name: str, size: int) -> Iterator[Any]:
    import pyarrow.parquet

    try:
        metadata = pyarrow.parquet.read_metadata(source)
        refuse_bomb(name, size, _table_bytes(metadata))
        leaves = [metadata.schema.column(index).path for index in range(metadata.num_columns)]
        yield pyarrow.parquet.ParquetFile(source, read_dictionary=leaves, pre_buffer=False, buffer_size=_BUFFER_BYTES)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(f"{name} is a damaged Parquet file ({error}); export it again", ("path",)) from None


def _table_bytes(metadata: Any) -> int:
    stored = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    return max(stored, _CELL_BYTES * metadata.num_rows * metadata.num_columns)


def _text_bytes(column: pa.Array) -> int:
    """What a column that holds each text once will take when they are all spelt out."""
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return 0
    return pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0
