"""Paths, globs and archives to the bytes of each file."""

import glob
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pricespec import limits
from pricespec.data.reading.table import refuse_sparse
from pricespec.errors import DataError, suggest

GZIP_MAGIC, ZIP_MAGIC = b"\x1f\x8b", b"PK\x03\x04"

_CHUNK_BYTES = 1 << 22
_CELL_REFERENCE = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,99}>')  # <c r="AB12">, unless the cell is empty
_MOST_NESTING = 3
_WORKBOOK_MEMBERS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")


@dataclass(frozen=True)
class Blob:
    """The bytes of one file, outside any archive."""

    name: str
    content: bytes
    optional: bool = False
    """Whether it came along in an archive, where notes and licences are no mistake."""
    is_workbook: bool = False


def files(patterns: Sequence[str], folder: Path) -> list[Path]:
    return list(dict.fromkeys(path for pattern in patterns for path in _matches(pattern, folder)))


def blobs(patterns: Sequence[str], folder: Path) -> Iterator[Blob]:
    for path in files(patterns, folder):
        try:
            content = path.read_bytes()
        except OSError as error:
            raise DataError(f"cannot read {path}: {error.strerror}", ("path",)) from None
        yield from _Unpacker(path.name, len(content)).unpack(Blob(path.name, content), depth=0)


def refuse_bomb(name: str, packed: int, unpacked: int) -> None:
    allowance = min(max(limits.DECOMPRESSED_FLOOR, limits.DECOMPRESSED_RATIO * packed), limits.DECOMPRESSED_BYTES)
    if unpacked > allowance:
        raise DataError(
            f"{name} unpacks to over {allowance // 1024**2:,} MiB, the limit for a file of its size; "
            "if it is genuine, save it without compression",
            ("path",),
        )


def _matches(pattern: str, folder: Path) -> list[Path]:
    try:
        path = folder / Path(pattern).expanduser()
        if path.is_file():
            return [path]
        if path.is_dir():
            raise DataError(f"{path} is a folder; name its files with a glob such as `{pattern}/*.csv`", ("path",))
        # Unlike Path.glob, this takes absolute patterns.
        names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
        if paths := sorted(folder / name for name in names if (folder / name).is_file()):
            return paths
        nearby = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except (OSError, ValueError, RuntimeError) as error:
        raise DataError(f"cannot look for `{pattern}`: {error}", ("path",)) from None
    fix = suggest(path.name, nearby)
    fix = fix if fix.startswith("did you mean") else "paths are relative to the spec"
    raise DataError(f"no file matches {path}; {fix}", ("path",))


def _sheet_extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[int, int]:
    """The cells that a part of a workbook spans, and how many of them it fills."""
    with archive.open(member) as part:
        cells = _CELL_REFERENCE.findall(part.read(member.file_size))
    width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
    height = max((int(row) for _, row in cells), default=0)
    return width * height, len(cells)


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


@dataclass
class _Unpacker:
    """Opens the archives within one file, and counts all that they unpack to against one limit."""

    name: str
    packed_bytes: int
    unpacked_bytes: int = 0

    def unpack(self, blob: Blob, depth: int) -> Iterator[Blob]:
        if not blob.content.startswith((GZIP_MAGIC, ZIP_MAGIC)):
            yield blob
            return
        if depth >= _MOST_NESTING:
            raise DataError(f"{blob.name} nests archives more than {_MOST_NESTING} deep; unpack it first", ("path",))
        try:
            members = self._gunzip(blob) if blob.content.startswith(GZIP_MAGIC) else self._unzip(blob)
        except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
            raise DataError(f"{blob.name} is a damaged or locked archive ({error}); get it again", ("path",)) from None
        for member in members:
            yield from [member] if member.is_workbook else self.unpack(member, depth + 1)

    def _gunzip(self, blob: Blob) -> list[Blob]:
        # Measured before it is kept, so that a bomb costs no memory.
        packed = io.BytesIO(blob.content)
        with gzip.open(packed) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._spend(len(chunk))
                refuse_bomb(blob.name, packed.tell(), stream.tell())
        return [Blob(blob.name, gzip.decompress(blob.content), blob.optional)]

    def _unzip(self, blob: Blob) -> list[Blob]:
        with zipfile.ZipFile(io.BytesIO(blob.content)) as archive:
            self._spend(sum(member.file_size for member in archive.infolist()))
            if any(name in _WORKBOOK_MEMBERS for name in archive.namelist()):
                for part in archive.infolist():
                    refuse_sparse(blob.name, *_sheet_extent(archive, part))
                return [Blob(blob.name, blob.content, blob.optional, is_workbook=True)]
            names = sorted(name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name)
            members = []
            for name in names:
                with archive.open(name) as member:
                    content = member.read(archive.getinfo(name).file_size)
                members.append(Blob(f"{blob.name}/{name}", content, optional=len(names) > 1))
            return members

    def _spend(self, size: int) -> None:
        self.unpacked_bytes += size
        refuse_bomb(self.name, self.packed_bytes, self.unpacked_bytes)
