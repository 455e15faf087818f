"""Everything that a `path` names, a piece at a time."""

import codecs
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pricespec.data.reading.containers import GZIP_MAGIC, ZIP_MAGIC, files
from pricespec.data.reading.decoding import OLD_EXCEL_MAGIC, OPENING_BYTES, PARQUET_MAGIC, text_format
from pricespec.data.reading.files import read_table
from pricespec.data.reading.formats.parquet import parquet_pieces, parquet_size
from pricespec.data.reading.shapes.reshape import with_days
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.data.reading.text_tables import text_pieces
from pricespec.data.reading.times.stated import Stated, clocks_in_remarks
from pricespec.errors import DataError
from pricespec.spec.loader import marked_encoding
from pricespec.spec.reading import Description

LARGE_BYTES = 1 << 26
"""From this size on, about 200 years of hours, files with a key column are read in batches."""
PIECE_BYTES = 1 << 24
PIECE_ROWS = 500_000

_PACKED = (GZIP_MAGIC, ZIP_MAGIC, OLD_EXCEL_MAGIC)
_USUAL_PACKING = 5  # how many times smaller a CSV file of prices is in an archive


class _Form(NamedTuple):
    """What all pieces must share."""

    columns: list[tuple[str, pa.DataType]]
    clocks: list[Stated]
    """As the titles and footers state them."""


def is_large(source: Description, folder: Path) -> bool:
    try:
        return sum(map(_unpacked_size, files(source.path, folder))) >= LARGE_BYTES
    except (OSError, DataError):
        return False  # the reader will say what is wrong


def read_pieces(source: Description, folder: Path, wanted: Sequence[str], notes: list[str]) -> Iterator[Table]:
    """In order, and all with the same columns. Each names the files so far as its parts."""
    parts: tuple[str, ...] = ()
    form = None
    for path in files(source.path, folder):
        earlier = parts
        try:
            for piece in _of_file(path, source, wanted, notes):
                form = form or _form(piece)
                if _form(piece) != form:
                    raise ReadWholeError
                parts = earlier + piece.parts
                yield replace(piece, parts=parts, part=piece.part + np.int32(len(earlier)))
        except (OSError, DataError):
            raise ReadWholeError from None  # among other files, one without a table may be no mistake


def _of_file(path: Path, source: Description, wanted: Sequence[str], notes: list[str]) -> Iterator[Table]:
    opening = _opening(path)
    is_utf8 = (marked_encoding(opening) or source.encoding or "utf-8").lower() in {"utf-8", "utf8", "utf-8-sig"}
    kind = source.format or text_format(opening.removeprefix(codecs.BOM_UTF8))
    is_text = is_utf8 and kind == "csv" and not opening.startswith(_PACKED)
    is_one_table = not (source.sheet or source.table)
    if is_one_table and opening.startswith(PARQUET_MAGIC):
        pieces = parquet_pieces(path, PIECE_ROWS)
    elif is_one_table and is_text and path.stat().st_size > PIECE_BYTES:
        pieces = text_pieces(_blocks(path), path.name, source, Description(format="csv", encoding="utf-8"))
    else:
        yield read_table(source.having(path=(str(path.absolute()),)), path.parent, wanted, notes)
        return
    for piece in pieces:
        dated = with_days(piece, source, notes=[])
        if dated.description.shape != "long":
            raise ReadWholeError  # a row's day may stand in another piece
        yield dated


def _blocks(path: Path) -> Iterator[bytes]:
    """Whole lines of UTF-8."""
    with path.open("rb") as file:
        file.seek(len(codecs.BOM_UTF8) if _opening(path).startswith(codecs.BOM_UTF8) else 0)
        while block := file.read(PIECE_BYTES) + file.readline():
            try:
                block.decode()
            except ValueError:
                raise ReadWholeError from None
            yield block


def _opening(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(OPENING_BYTES)


def _unpacked_size(path: Path) -> int:
    opening = _opening(path)
    if opening.startswith(PARQUET_MAGIC):
        return parquet_size(path)
    return path.stat().st_size * (_USUAL_PACKING if opening.startswith(_PACKED) else 1)


def _form(table: Table) -> _Form:
    kinds = {name: column.type for name, column in table.columns.items()}
    columns = [(name, kind.value_type if pa.types.is_dictionary(kind) else kind) for name, kind in kinds.items()]
    return _Form(columns, clocks_in_remarks(table.remarks).of_the_rows)
