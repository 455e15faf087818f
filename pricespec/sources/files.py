"""Writing so that neither a kill nor a second process leaves half a file."""

import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from pricespec.errors import PricespecError

LOCK_SECONDS = 600.0  # longer than a first fetch of a zone with all its neighbours should take
_POLL_SECONDS = 0.1


def beside(path: Path, suffix: str) -> Path:
    """A hidden file that belongs to `path`."""
    return path.with_name(f".{path.name.lstrip('.')}.{suffix}")


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one step. Call it under the lock: the draft has a fixed name, so that kills leave no litter."""
    draft = beside(path, "part")
    try:
        draft.unlink(missing_ok=True)
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):  # on a full disk, the draft holds the last of the space
            draft.unlink()
        raise _unwritable(path, error.strerror) from None


@contextmanager
def locked(path: Path, notify: Callable[[str], None]) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with its process however that ends."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(beside(path, "lock"), timeout=_POLL_SECONDS, isolation_level=None)
    except (OSError, sqlite3.Error) as error:
        raise _unwritable(path, getattr(error, "strerror", error)) from None
    with closing(lock):
        if not _acquire(lock, path):
            notify(f"waiting for another fetch of {path.name} to end")
            deadline = time.monotonic() + LOCK_SECONDS
            while not _acquire(lock, path):
                if time.monotonic() > deadline:
                    raise PricespecError(f"another fetch is still writing {path}; try again when it has ended")
        yield


def _acquire(lock: sqlite3.Connection, path: Path) -> bool:
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise _unwritable(beside(path, "lock"), error) from None
        return False
    return True


def _unwritable(path: Path, reason: object) -> PricespecError:
    return PricespecError(f"cannot write {path}: {reason}; free it, or choose another `path`")
