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

_CHUNK = 1 << 22
_MOST_NESTING = 3
_WORKBOOK_MEMBERS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")


@dataclass(frozen=True)
class Blob:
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
        yield from _Unpacker(path.name, len(content)).unpack(Blob(path.name, content), 0)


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
        if found := sorted(folder / name for name in names if (folder / name).is_file()):
            return found
        nearby = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except (OSError, ValueError, RuntimeError) as error:
        raise DataError(f"cannot look for `{pattern}`: {error}", ("path",)) from None
    fix = suggest(path.name, nearby)
    fix = fix if fix.startswith("did you mean") else "paths are relative to the spec"
    raise DataError(f"no file matches {path}; {fix}", ("path",))


def _sheet_extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[int, int]:
    """The cells that a part of a workbook spans, and how many of them it fills."""
    with archive.open(member) as part:
        cells = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,99}>', part.read(member.file_size))
    columns = (sum((code - 64) * 26**at for at, code in enumerate(letters[::-1])) for letters in dict(cells))
    return max(columns, default=0) * max((int(row) for _, row in cells), default=0), len(cells)


@dataclass
class _Unpacker:
    name: str
    packed: int
    used: int = 0

    def unpack(self, blob: Blob, depth: int) -> Iterator[Blob]:
        is_gzip, is_zip = blob.content.startswith(b"\x1f\x8b"), blob.content.startswith(b"PK\x03\x04")
        if not (is_gzip or is_zip):
            yield blob
            return
        if depth >= _MOST_NESTING:
            raise DataError(f"{blob.name} nests archives more than {_MOST_NESTING} deep; unpack it first", ("path",))
        try:
            inner = self._gunzip(blob) if is_gzip else self._unzip(blob)
        except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
            raise DataError(f"{blob.name} is a damaged or locked archive ({error}); get it again", ("path",)) from None
        for each in inner:
            yield from [each] if each.is_workbook else self.unpack(each, depth + 1)

    def _gunzip(self, blob: Blob) -> list[Blob]:
        # Measured before it is kept, so that a bomb costs no memory.
        with gzip.open(packed := io.BytesIO(blob.content)) as stream:
            while chunk := stream.read(_CHUNK):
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
                    members.append(
                        Blob(f"{blob.name}/{name}", member.read(archive.getinfo(name).file_size), len(names) > 1)
                    )
            return members

    def _spend(self, size: int) -> None:
        self.used += size
        refuse_bomb(self.name, self.packed, self.used)
