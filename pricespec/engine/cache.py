"""Outcomes and fits on disk, in SQLite for its atomic writes and its locking. Trouble here never stops a run."""

import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pricespec.data.datasets import cache_folder
from pricespec.engine.fingerprints import digest_of
from pricespec.engine.outcome import Outcome
from pricespec.engine.packing import pack, unpack
from pricespec.errors import PricespecError

_DEFAULT_MEGABYTES = 1024
_SHARE_FOR_FITS = 0.5  # of the cap; a fit can be as large as years of forecasts, and must not crowd them out
_LARGEST_FIT = 900_000_000  # bytes; SQLite refuses a row of a billion
_BATCH = 500
_WAIT_SECONDS = 20  # for a lock, and only once in a run
_SCHEMA = """
    PRAGMA auto_vacuum = INCREMENTAL;
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS outcomes (key BLOB PRIMARY KEY, used INTEGER, checksum BLOB, packed BLOB);
    CREATE TABLE IF NOT EXISTS fits (key BLOB PRIMARY KEY, checksum INTEGER, packed BLOB);
"""
_DROP_A_FIT = """
    DELETE FROM fits WHERE rowid = (SELECT min(rowid) FROM fits) AND (SELECT total(length(packed)) FROM fits) > ?
"""
_DROP_OUTCOMES = """
    DELETE FROM outcomes WHERE rowid IN
    (SELECT rowid FROM outcomes ORDER BY used, rowid LIMIT (SELECT count(*) / 5 + 1 FROM outcomes))
"""


def cache_file() -> Path:
    return cache_folder() / "forecasts" / "outcomes.sqlite"


def size_cap() -> int:
    text = os.environ.get("PRICESPEC_CACHE_MB", str(_DEFAULT_MEGABYTES))
    if not (text.isascii() and text.isdigit()):
        raise PricespecError(f"PRICESPEC_CACHE_MB is `{text}`; set it to a whole number of megabytes")
    return int(text) * 1024**2


def clear_cache() -> None:
    """Remove the stored forecasts and fits. Downloaded data sets stay."""
    for path in (cache_file(), cache_file().with_name(f"{cache_file().name}-journal")):
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise PricespecError(f"cannot remove {path}: {error.strerror}; is a run using it?") from None


def _fit_checksum(key: bytes, packed: bytes) -> int:
    """A CRC finds damage in tens of megabytes several times as fast as a digest."""
    return zlib.crc32(packed, zlib.crc32(key))


class Cache:
    def __init__(self) -> None:
        self.path, self.cap = cache_file(), size_cap()
        self.trouble: str | None = None
        self._connection: sqlite3.Connection | None = None
        self._is_writable = self._may_restart = True
        self._is_locked = False
        self._fits_in_use: set[bytes] = set()

    def get(self, keys: Sequence[bytes]) -> dict[bytes, Outcome]:
        """An entry whose checksum is wrong counts as absent, and is written again."""
        found, now = dict[bytes, Outcome](), int(time.time())
        if self._is_locked:
            return found
        with self._guarded():
            connection, stale = self._open(), []
            for start in range(0, len(keys), _BATCH):
                batch = keys[start : start + _BATCH]
                query = f"SELECT key, used, checksum, packed FROM outcomes WHERE key IN ({','.join('?' * len(batch))})"
                for key, used, checksum, packed in connection.execute(query, batch).fetchall():
                    if isinstance(packed, bytes) and checksum == digest_of(key, packed):
                        found[key] = unpack(packed)
                        stale += [] if isinstance(used, int) and used > now - 3600 else [(now, key)]
            if stale and self._is_writable:
                with connection:
                    connection.executemany("UPDATE outcomes SET used = ? WHERE key = ?", stale)
        return found

    def put(self, outcomes: Mapping[bytes, Outcome]) -> None:
        if not (outcomes and self._is_writable):
            return
        packed, now = {key: pack(outcome) for key, outcome in outcomes.items()}, int(time.time())
        with self._guarded(), self._open() as connection:
            rows = ((key, now, digest_of(key, value), value) for key, value in packed.items())
            connection.executemany("INSERT OR REPLACE INTO outcomes VALUES (?, ?, ?, ?)", rows)
        self._trim()

    def fits_among(self, keys: Sequence[bytes]) -> set[bytes]:
        if not self._is_locked:
            with self._guarded():
                query = "SELECT 1 FROM fits WHERE key = ?"
                return {key for key in keys if self._open().execute(query, [key]).fetchall()}
        return set()

    def get_fit(self, key: bytes) -> bytes | None:
        if not self._is_locked:
            with self._guarded():
                query = "SELECT checksum, packed FROM fits WHERE key = ?"
                for checksum, packed in self._open().execute(query, [key]).fetchall():
                    if isinstance(packed, bytes) and checksum == _fit_checksum(key, packed):
                        self._fits_in_use.add(key)
                        return packed
        return None

    def put_fit(self, key: bytes, packed: bytes, superseded: Sequence[bytes]) -> None:
        """The oldest fits make room, but not this run's own: with many series, each would push out the next."""
        if not self._is_writable or len(packed) > _LARGEST_FIT:
            return
        with self._guarded(), self._open() as connection:
            connection.executemany("DELETE FROM fits WHERE key = ?", [[each] for each in (key, *superseded)])
            sizes = dict(connection.execute("SELECT key, coalesce(length(packed), 0) FROM fits ORDER BY rowid"))
            spare = [each for each in sizes if each not in self._fits_in_use]
            excess = sum(sizes.values()) + len(packed) - self.cap * _SHARE_FOR_FITS
            if excess <= sum(sizes[each] for each in spare):
                while excess > 0:
                    connection.execute("DELETE FROM fits WHERE key = ?", [spare[0]])
                    excess -= sizes[spare.pop(0)]
                connection.execute("INSERT INTO fits VALUES (?, ?, ?)", [key, _fit_checksum(key, packed), packed])
                self._fits_in_use.add(key)
        self._trim()

    def info(self) -> dict[str, Any]:
        entries = fits = 0
        if self.path.exists():
            with self._guarded():
                entries = self._open().execute("SELECT count(*) FROM outcomes").fetchone()[0]
                fits = self._open().execute("SELECT count(*) FROM fits").fetchone()[0]
        size = self.path.stat().st_size if self.path.exists() else 0
        return {"path": str(self.path), "entries": entries, "fits": fits, "bytes": size, "cap_bytes": self.cap}

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _trim(self) -> None:
        """Past the cap, let go of fits beyond their share, then of the least recently used fifth of the outcomes."""
        with self._guarded():
            while self._is_writable and self.path.stat().st_size > self.cap:
                self._open().executescript("PRAGMA incremental_vacuum")
                if self.path.stat().st_size <= self.cap:
                    return
                with self._open() as connection:
                    dropped_a_fit = connection.execute(_DROP_A_FIT, [self.cap * _SHARE_FOR_FITS]).rowcount
                    if not (dropped_a_fit or connection.execute(_DROP_OUTCOMES).rowcount):
                        return

    def _open(self) -> sqlite3.Connection:
        if self._connection is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not (ignore := self.path.with_name(".gitignore")).exists():
                ignore.write_text("*\n", encoding="utf-8")
            self._connection = sqlite3.connect(self.path, timeout=_WAIT_SECONDS, isolation_level="IMMEDIATE")
            self._connection.executescript(_SCHEMA)
        return self._connection

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            self.close()
            cause = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
            if cause.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                self._is_locked, self._is_writable = True, False
                self.trouble = f"the cache at {self.path} is locked by another program, so this run went on without it"
                return
            if (
                isinstance(error, OSError)
                or not cause.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR"))
                or not self._may_restart
            ):
                self._is_writable = False
                self.trouble = f"the cache at {self.path} cannot be written ({error}), so this run was not all saved"
                return
            self._may_restart = False
            self.trouble = f"the cache at {self.path} was damaged, and has been started afresh"
            with suppress(PricespecError):
                clear_cache()
