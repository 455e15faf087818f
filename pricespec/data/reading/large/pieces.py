"""Everything that a `path` names, a piece at a time."""

import codecs
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from pricespec.data.reading.containers import files
from pricespec.data.reading.decoding import text_format
from pricespec.data.reading.formats.parquet import parquet_pieces, parquet_size
from pricespec.data.reading.shapes.reshape import with_days
from pricespec.data.reading.sources import read_table
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.data.reading.text_tables import text_pieces
from pricespec.data.reading.times.stated import clocks_in_remarks
from pricespec.errors import DataError
from pricespec.spec.loader import marked_encoding
from pricespec.spec.reading import Description

LARGE_BYTES = 1 << 26
"""From this size on, about 200 years of hours, files with a key column are read in batches."""
PIECE_BYTES = 1 << 24
PIECE_ROWS = 500_000

_OPENING_BYTES = 4096
_PACKED = (b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # gzip, zip, old Excel
_USUAL_PACKING = 5  # how many times smaller a CSV file of prices is in an archive


def is_large(source: Description, folder: Path) -> bool:
    try:
        return sum(map(_unpacked_size, files(source.path, folder))) >= LARGE_BYTES
    except (OSError, DataError):
        return False  # the reader will say what is wrong


def read_pieces(source: Description, folder: Path, wanted: Sequence[str], notes: list[str]) -> Iterator[Table]:
    """In order, and all with the same columns. Each names the files so far as its parts."""
    parts: tuple[str, ...] = ()
    first = None
    for path in files(source.path, folder):
        earlier = parts
        try:
            for piece in _of_file(path, source, wanted, notes):
                first = first or _shape(piece)
                if _shape(piece) != first:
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
    if is_one_table and opening.startswith(b"PAR1"):
        pieces = parquet_pieces(path, PIECE_ROWS)
    elif is_one_table and is_text and path.stat().st_size > PIECE_BYTES:
        pieces = text_pieces(_blocks(path), path.name, source, Description(format="csv", encoding="utf-8"))
    else:
        yield read_table(source.having(path=(str(path.absolute()),)), path.parent, wanted, notes)
        return
    for piece in pieces:
        if (dated := with_days(piece, source, [])).description.shape != "long":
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
        return file.read(_OPENING_BYTES)


def _unpacked_size(path: Path) -> int:
    opening = _opening(path)
    if opening.startswith(b"PAR1"):
        return parquet_size(path)
    return path.stat().st_size * (_USUAL_PACKING if opening.startswith(_PACKED) else 1)


def _shape(table: Table) -> list[object]:
    """What all pieces must share: the columns, their types, and what the titles and footers say of the clock."""
    kinds = {name: column.type for name, column in table.columns.items()}
    plain = [(name, kind.value_type if pa.types.is_dictionary(kind) else kind) for name, kind in kinds.items()]
    return [plain, clocks_in_remarks(table.remarks)]
