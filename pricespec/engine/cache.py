"""Outcomes and fits on disk, in SQLite for its atomic writes and its locking. A fault here never stops a run."""

import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypedDict

from pricespec.data.datasets import cache_folder
from pricespec.engine.fingerprints import digest_of
from pricespec.engine.outcome import Outcome, pack_outcome, unpack_outcome
from pricespec.errors import PricespecError

_LARGEST_FIT = 900_000_000  # bytes; SQLite refuses a row of a billion
_KEYS_PER_QUERY = 500  # older builds of SQLite take at most 999 parameters
# The rest were chosen by judgement.
_DEFAULT_MEGABYTES = 1024
_SHARE_FOR_FITS = 0.5  # of the cap; a fit can be as large as years of forecasts, and must not crowd them out
_WAIT_SECONDS = 20  # for a lock, and only once in a run
_TOUCH_AFTER_SECONDS = 3600  # a hit renews an entry's time of use only this often, so that most reads write nothing

_LOCKED = ("SQLITE_BUSY", "SQLITE_LOCKED")
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")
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


class CacheInfo(TypedDict):
    path: str
    entries: int
    fits: int
    bytes: int
    cap_bytes: int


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
    """One run's connection. After a fault it does what it still can, and `trouble` holds a warning for the user."""

    def __init__(self) -> None:
        self.path = cache_file()
        self.cap = size_cap()
        self.trouble: str | None = None
        self._connection: sqlite3.Connection | None = None
        self._is_writable = True
        self._may_restart = True
        self._is_locked = False
        self._fits_in_use: set[bytes] = set()

    def get(self, keys: Sequence[bytes]) -> dict[bytes, Outcome]:
        """An entry whose checksum is wrong counts as absent, and is written again."""
        outcomes: dict[bytes, Outcome] = {}
        if self._is_locked:
            return outcomes
        now = int(time.time())
        with self._guarded():
            connection = self._open()
            to_touch = []
            for start in range(0, len(keys), _KEYS_PER_QUERY):
                batch = keys[start : start + _KEYS_PER_QUERY]
                query = f"SELECT key, used, checksum, packed FROM outcomes WHERE key IN ({','.join('?' * len(batch))})"
                for key, used, checksum, packed in connection.execute(query, batch).fetchall():
                    if isinstance(packed, bytes) and checksum == digest_of(key, packed):
                        outcomes[key] = unpack_outcome(packed)
                        if not isinstance(used, int) or used <= now - _TOUCH_AFTER_SECONDS:
                            to_touch.append((now, key))
            if to_touch and self._is_writable:
                with connection:
                    connection.executemany("UPDATE outcomes SET used = ? WHERE key = ?", to_touch)
        return outcomes

    def put(self, outcomes: Mapping[bytes, Outcome]) -> None:
        if not (outcomes and self._is_writable):
            return
        packed = {key: pack_outcome(outcome) for key, outcome in outcomes.items()}
        now = int(time.time())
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
        """Older fits make room, except those that this run uses: with many series, each would evict the next."""
        if not self._is_writable or len(packed) > _LARGEST_FIT:
            return
        with self._guarded(), self._open() as connection:
            connection.executemany("DELETE FROM fits WHERE key = ?", [[old] for old in (key, *superseded)])
            sizes = dict(connection.execute("SELECT key, coalesce(length(packed), 0) FROM fits ORDER BY rowid"))
            evictable = [old for old in sizes if old not in self._fits_in_use]
            excess = sum(sizes.values()) + len(packed) - self.cap * _SHARE_FOR_FITS
            if excess <= sum(sizes[old] for old in evictable):
                while excess > 0:
                    connection.execute("DELETE FROM fits WHERE key = ?", [evictable[0]])
                    excess -= sizes[evictable.pop(0)]
                connection.execute("INSERT INTO fits VALUES (?, ?, ?)", [key, _fit_checksum(key, packed), packed])
                self._fits_in_use.add(key)
        self._trim()

    def info(self) -> CacheInfo:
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
        """Past the cap, evict the fits beyond their share, then the least recently used fifth of the outcomes."""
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
            ignore = self.path.with_name(".gitignore")
            if not ignore.exists():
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
            self._recover_from(error)

    def _recover_from(self, error: Exception) -> None:
        """Do without a locked cache, start a damaged one afresh once, and otherwise stop writing."""
        cause = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
        is_damaged = not isinstance(error, OSError) and cause.startswith(_DAMAGED)
        if cause.startswith(_LOCKED):
            self._is_locked = True
            self._is_writable = False
            self.trouble = f"the cache at {self.path} is locked by another program, so this run went on without it"
        elif is_damaged and self._may_restart:
            self._may_restart = False
            self.trouble = f"the cache at {self.path} was damaged, and has been started afresh"
            with suppress(PricespecError):
                clear_cache()
        else:
            self._is_writable = False
            self.trouble = f"the cache at {self.path} cannot be written ({error}), so this run was not all saved"
