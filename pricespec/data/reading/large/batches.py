"""Read a long table batch by batch, and make sure that every batch is read as the whole would be."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from pricespec.data.reading.large.long_table import Batches
from pricespec.data.reading.series import Reading
from pricespec.data.reading.table import ReadWholeError, Table, distinct
from pricespec.data.reading.tally import Tally, wording
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.shelf import Shelf
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints
from pricespec.spec.reading import Description

Read = Callable[[Table, Collection[str], list[str]], Reading]
"""Reads a table, given the columns that cannot be parsed whole, and adds notes."""


@dataclass(frozen=True)
class Readings:
    clocks: Clocks
    description: Description
    _batches: Shelf[tuple[Reading, dict[str, Ints]]] = field(default_factory=Shelf)
    _order: list[tuple[int, int, int, str]] = field(default_factory=list)
    """Each series' first file and line, its batch and its name."""

    def add(self, reading: Reading, rows: dict[str, Ints]) -> None:
        part, line, batch = reading.table.part, reading.table.line, len(self._batches)
        self._order.extend((int(part[own[0]]), int(line[own[0]]), batch, name) for name, own in rows.items())
        self._batches.append((reading, rows))

    def __iter__(self) -> Iterator[tuple[str, Reading, Ints]]:
        """Each series' name, batch and rows."""
        opened = lru_cache(maxsize=1)(self._batches.__getitem__)
        for _, _, batch, name in sorted(self._order):
            reading, rows = opened(batch)
            yield name, reading, rows[name]


def read_batches(
    batches: Batches, roles: TimeColumns, key: str, read: Read, notes: list[str], faulty: frozenset[str] = frozenset()
) -> Readings:
    """Raises `ReadWholeError` if any batch is read otherwise than the controls alone."""
    _refuse_merged_dates(batches.controls, roles)
    said: list[str] = []
    try:
        controls = read(batches.controls, faulty, said)
    except DataError as error:
        if all(_error_of(read, table, faulty) == str(error) for _, table in batches):
            raise
        raise ReadWholeError from None
    first, readings, totals = batches.names[0][0], Readings(controls.clocks, controls.table.description), _counts(said)
    usual = _decisions(controls, dict(controls.split(key)).get(first), said)
    for names, table in batches:
        own: list[str] = []
        try:
            reading = read(table, faulty, own)
        except DataError:
            raise ReadWholeError from None
        if unparsed := controls.values.keys() - reading.values.keys() - faulty:
            del readings, reading, table
            return read_batches(batches, roles, key, read, notes, faulty | unparsed)
        rows = dict(reading.split(key))
        if _decisions(reading, rows.get(first), own) != usual:
            raise ReadWholeError
        totals += _counts(own) - _counts(said)
        readings.add(reading, {name: rows[name] for name in names if name in rows})
    for note, total in zip(said, totals.tolist(), strict=True):
        notes.append(Tally.of(note.before, total, note.after) if isinstance(note, Tally) else note)
    return readings


def _decisions(reading: Reading, rows: Ints | None, notes: Sequence[str]) -> tuple[object, ...]:
    """What was decided, as far as the notes and the first series' `rows` show it."""
    if rows is None:
        raise ReadWholeError
    values = {name: column[rows].tobytes() for name, column in reading.values.items()}
    return list(map(wording, notes)), reading.clocks, reading.categories, reading.seconds[rows].tobytes(), values


def _counts(notes: Sequence[str]) -> Ints:
    return np.array([note.rows if isinstance(note, Tally) else 0 for note in notes], np.int64)


def _error_of(read: Read, table: Table, faulty: Collection[str]) -> str | None:
    try:
        read(table, faulty, [])
    except DataError as error:
        return str(error)
    return None


def _refuse_merged_dates(table: Table, roles: TimeColumns) -> None:
    """A row with a period but no date takes that of the row above, which may be in another batch."""
    if roles.stamp and roles.period:
        has_date, has_period = (
            np.array(list(map(bool, texts)))[codes]
            for codes, texts in (distinct(table.columns[name]) for name in (roles.stamp, roles.period))
        )
        if (has_period & ~has_date).any():
            raise ReadWholeError
