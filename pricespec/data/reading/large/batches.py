"""Read a long table batch by batch, and make sure that every batch is read as the whole would be."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricespec.data.disk_list import DiskList
from pricespec.data.reading.large.long_table import Batches
from pricespec.data.reading.series import Reading
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.data.reading.tally import Tally, wording
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints
from pricespec.spec.reading import Description

Read = Callable[[Table, Collection[str], list[str]], Reading]
"""Reads a table, given the columns that cannot be parsed whole, and adds notes."""


class _Place(NamedTuple):
    """Where a series is. They sort in the order of the files."""

    part: int
    line: int
    batch: int
    name: str


@dataclass(frozen=True)
class Readings:
    """The batches that have been read, kept on disk."""

    clocks: Clocks
    description: Description
    _batches: DiskList[tuple[Reading, dict[str, Ints]]] = field(default_factory=DiskList)
    _places: list[_Place] = field(default_factory=list)

    def add(self, reading: Reading, rows: dict[str, Ints]) -> None:
        """`rows` are those of each series."""
        table = reading.table
        for name, series_rows in rows.items():
            first = series_rows[0]
            self._places.append(_Place(int(table.part[first]), int(table.line[first]), len(self._batches), name))
        self._batches.append((reading, rows))

    def __iter__(self) -> Iterator[tuple[str, Reading, Ints]]:
        """Each series' name, batch and rows."""
        opened = lru_cache(maxsize=1)(self._batches.__getitem__)
        for place in sorted(self._places):
            reading, rows = opened(place.batch)
            yield place.name, reading, rows[place.name]


def read_batches(
    batches: Batches, roles: TimeColumns, key: str, read: Read, notes: list[str], faulty: frozenset[str] = frozenset()
) -> Readings:
    """Raises `ReadWholeError` if any batch is read otherwise than the controls alone."""
    _refuse_merged_dates(batches.controls, roles)
    control_notes: list[str] = []
    try:
        controls = read(batches.controls, faulty, control_notes)
    except DataError as error:
        if all(_error_of(read, table, faulty) == str(error) for _, table in batches):
            raise
        raise ReadWholeError from None
    first = batches.names[0][0]
    expected = _decisions(controls, dict(controls.split(key)).get(first), control_notes)
    readings = Readings(controls.clocks, controls.table.description)
    totals = _counts(control_notes)
    for names, table in batches:
        batch_notes: list[str] = []
        try:
            reading = read(table, faulty, batch_notes)
        except DataError:
            raise ReadWholeError from None
        if unparsed := controls.values.keys() - reading.values.keys() - faulty:
            del readings, reading, table  # their memory is needed to start again
            return read_batches(batches, roles, key, read, notes, faulty | unparsed)
        rows = dict(reading.split(key))
        if _decisions(reading, rows.get(first), batch_notes) != expected:
            raise ReadWholeError
        totals += _counts(batch_notes) - _counts(control_notes)
        readings.add(reading, {name: rows[name] for name in names if name in rows})
    for note, total in zip(control_notes, totals.tolist(), strict=True):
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
        has_date, has_period = table.distinct(roles.stamp).map(bool), table.distinct(roles.period).map(bool)
        if (has_period & ~has_date).any():
            raise ReadWholeError
