"""Everything that a `path` names, a piece at a time."""

import codecs
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from pricespec.data.reading.containers import files
from pricespec.data.reading.documents import is_markup, parquet_pieces, parquet_size
from pricespec.data.reading.formats.delimited import read_blocks
from pricespec.data.reading.sources import read_table
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.errors import DataError
from pricespec.spec.loader import marked_encoding
from pricespec.spec.reading import Source

LARGE_BYTES = 1 << 26
"""From this size on, about 200 years of hours, files with a key column are read in batches."""
PIECE_BYTES = 1 << 24
PIECE_ROWS = 500_000

_OPENING_BYTES = 400
_PACKED = (b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # gzip, zip, old Excel
_USUAL_PACKING = 5  # how many times smaller a CSV file of prices is in an archive


def is_large(source: Source, folder: Path) -> bool:
    try:
        return sum(map(_unpacked_size, files(source.path, folder))) >= LARGE_BYTES
    except (OSError, DataError):
        return False  # the reader will say what is wrong


def read_pieces(source: Source, folder: Path, wanted: Sequence[str], notes: list[str]) -> Iterator[Table]:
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


def _of_file(path: Path, source: Source, wanted: Sequence[str], notes: list[str]) -> Iterator[Table]:
    opening = _opening(path)
    is_utf8 = (marked_encoding(opening) or source.encoding or "utf-8").lower() in {"utf-8", "utf8", "utf-8-sig"}
    is_text = is_utf8 and not opening.startswith(_PACKED) and not is_markup(opening.removeprefix(codecs.BOM_UTF8))
    if opening.startswith(b"PAR1") and not source.sheet:
        yield from parquet_pieces(path, PIECE_ROWS)
    elif is_text and not source.sheet and path.stat().st_size > PIECE_BYTES:
        yield from read_blocks(_blocks(path), path.name)
    else:
        yield read_table(source.model_copy(update={"path": (str(path.absolute()),)}), path.parent, wanted, notes)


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


def _shape(table: Table) -> list[tuple[str, pa.DataType]]:
    kinds = {name: column.type for name, column in table.columns.items()}
    return [(name, kind.value_type if pa.types.is_dictionary(kind) else kind) for name, kind in kinds.items()]
