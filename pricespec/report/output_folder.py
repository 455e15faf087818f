"""Write files to a folder all together or not at all, and never over a file of the user's."""

import hashlib
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pricespec.errors import PricespecError

PRODUCT_FILES = ("blocks.csv", "scenarios.csv", "schedule.csv", "reasons.csv")
"""Written only where they were asked for."""

_OPENING_BYTES = 16


@dataclass
class PendingFiles:
    """A scratch folder, whose files move to `folder` once all are written."""

    folder: Path
    scratch: Path
    superseded: Collection[str]
    checksums: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that will move."""
    skipped: list[str] = field(default_factory=list)
    """The optional files whose names are taken by the user's."""

    def write(self, name: str, chunks: Iterable[str], is_optional: bool = False) -> None:
        checksum = hashlib.sha256()
        with (self.scratch / name).open("wb") as file:
            for content in map(str.encode, chunks):
                file.write(content)
                checksum.update(content)
        if name in self.superseded or _may_replace(self.folder / name, self.scratch / name):
            self.checksums[name] = checksum.hexdigest()
        elif is_optional:
            self.skipped.append(name)
        else:
            raise PricespecError(f"{self.folder / name} was not written by pricespec; move it, or change `--out`")


@contextmanager
def all_or_none(folder: Path, superseded: Collection[str] = ()) -> Iterator[PendingFiles]:
    """At the end, the files move in, in the order written. The `superseded` go, and nothing else is touched."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".pricespec-", dir=folder) as scratch:
            pending = PendingFiles(folder, Path(scratch), superseded)
            yield pending
            for name in set(superseded) - set(pending.checksums):
                (folder / name).unlink(missing_ok=True)
            for name in pending.checksums:
                (pending.scratch / name).replace(folder / name)
    except OSError as error:
        raise PricespecError(
            f"cannot write to {folder}: {error.strerror}; free it, or choose another `--out`"
        ) from None


def checksum_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _may_replace(old: Path, new: Path) -> bool:
    """Each kind of output file has a fixed opening, by which an earlier one is told from a user's own file."""
    if not old.is_file():
        return not old.exists()
    with old.open("rb") as theirs, new.open("rb") as ours:
        if new.name in PRODUCT_FILES:  # a trader may well have a `schedule.csv` that starts as ours does
            return ours.readline() == theirs.readline()
        return ours.read(_OPENING_BYTES).startswith(theirs.read(_OPENING_BYTES))
