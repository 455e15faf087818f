"""Columns from further files, brought to the prices' clock and resolution."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from pricespec.data.alignment import Aligned, align
from pricespec.data.column_patterns import FileColumns, names_in, no_match
from pricespec.data.grid import Grid
from pricespec.data.reading.candidates import measurements
from pricespec.data.reading.files import read_table
from pricespec.data.reading.formats.frames import read_in_memory
from pricespec.data.reading.reader import read_rows
from pricespec.data.reading.series import Series
from pricespec.data.reading.shapes.reshape import one_row_a_period
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import find_time_columns
from pricespec.data.resample import to_grid
from pricespec.data.timeline import Timeline
from pricespec.data.vintage_files import VintageFile, align_vintages, read_vintages
from pricespec.errors import DataError, NoColumnError, within
from pricespec.language.patterns import is_pattern
from pricespec.spec.places import zone_of
from pricespec.spec.reading import Description
from pricespec.spec.schema import Data, Join

NO_TABLES: Mapping[str, Any] = MappingProxyType({})


@dataclass(frozen=True)
class Joined:
    """One further file. What is worked out for one series is kept for the next."""

    index: int
    """Its place under `join`."""
    description: Description
    series: Series
    vintages: VintageFile | None = None
    """Every issue, if the file has `issued`. `series` then holds the last of each interval."""
    _on_grids: dict[Grid, pd.DataFrame] = field(default_factory=dict)
    _aligned: dict[Timeline, dict[str, Aligned]] = field(default_factory=dict)

    def on(self, grid: Grid, data: Data, notes: list[str]) -> pd.DataFrame:
        """The file's columns at a grid's resolution."""
        if grid not in self._on_grids:
            # An observed daily column holds over the days that it lacks, so they leave no period without a value.
            holds = not self.series.grid.is_intraday and self.series.values.columns.isin(list(data.observed)).all()
            self._on_grids[grid] = to_grid(self.series, grid, [] if holds else notes)
        return self._on_grids[grid]

    def aligned(self, timeline: Timeline, data: Data) -> dict[str, Aligned]:
        if timeline not in self._aligned:
            self._aligned.clear()
            self._aligned[timeline] = (
                align_vintages(self.vintages, timeline, data)
                if self.vintages
                else align(self.series, self.on(timeline.grid.calendar, data, []), timeline, data)
            )
        return self._aligned[timeline]


def open_joins(
    data: Data, folder: Path, tables: Mapping[str, Any], wanted: list[str], notes: list[str]
) -> list[FileColumns]:
    """`wanted` are the names in the spec that the main table lacks."""
    files = []
    for index, join in enumerate(data.join):
        file_notes: list[str] = []
        with within("join", index):
            files.append(_open(join, folder, tables, wanted, file_notes))
        notes += [f"{files[-1].table.parts[0]}: {note}" for note in file_notes]
    return files


def read_joins(
    data: Data, files: list[FileColumns], main: Table, wanted: list[str], zone: datetime.tzinfo | None, notes: list[str]
) -> list[Joined]:
    """`wanted` are the columns to read that the main table lacks. Each must be in exactly one further file."""
    joins = []
    sources: dict[str, str] = {}
    for index, (join, file) in enumerate(zip(data.join, files, strict=True)):
        file_notes: list[str] = []
        table = file.table
        names = {name: column for name in wanted if (column := file.find(name))}
        with within("join", index):
            for name in sorted(names.keys() & sources.keys()):
                raise DataError(f"`{name}` is in both {sources[name]} and {table.parts[0]}; rename one under `columns`")
            sources |= dict.fromkeys(names, table.parts[0])
            if names:
                joins.append(_read(index, join, table, names, zone, file_notes))
            else:
                file_notes.append("none of its columns is used; list them under `known` or `observed`")
        notes += [f"{table.parts[0]}: {note}" for note in file_notes]
    for name in wanted:
        if name not in sources:
            raise NoColumnError(name, [*main.columns, *names_in(files)], data.key_of(name))
    return joins


def joined_measurements(data: Data, folder: Path) -> list[str]:
    """The columns of the further files that could be given a role."""
    names: list[str] = []
    for index, join in enumerate(data.join):
        with within("join", index):
            file = _open(join, folder, NO_TABLES, [], [])
            names += file.renamed or measurements(file.table, list(file.keys))
    return list(dict.fromkeys(names))


def _read(
    index: int, join: Join, table: Table, names: dict[str, str], zone: datetime.tzinfo | None, notes: list[str]
) -> Joined:
    issued = table.require(join.issued, ("issued",)) if join.issued else None
    roles = find_time_columns(table, join.time, [*names.values(), issued or ""])
    clocks = Clocks(zone, zone_of(join.clock or join.timezone))
    reading = read_rows(table, roles, list(dict.fromkeys(names.values())), issued, join, clocks, notes)
    if issued is None:
        reading = reading.with_words(names.values())
        series = reading.series(next(reading.split(None))[1], names, notes, may_be_empty=True)
        return Joined(index, reading.table.description, series)
    vintages = read_vintages(reading, issued, names, join, clocks, notes)
    return Joined(index, reading.table.description, vintages.latest, vintages)


def _open(join: Join, folder: Path, tables: Mapping[str, Any], wanted: list[str], notes: list[str]) -> FileColumns:
    only = wanted[0] if len(wanted) == 1 and "*" not in wanted[0] else None
    names = list(join.columns.values()) or wanted
    path = "".join(join.path)
    if path in tables:
        table = replace(read_in_memory(tables[path], only), parts=(path,))
    else:
        table = read_table(join, folder, names, notes)
    table = one_row_a_period(table, join, names, next(iter(join.columns.values()), only or "value"))
    keys = [table.find(join.issued) or ""] if join.issued else []
    with suppress(DataError):  # reported if the file is used
        named = [table.find(name) or "" for name in names]
        keys += find_time_columns(table, join.time, [*keys, *named]).names
    file = FileColumns.of(table, join, keys)
    return replace(file, renamed=_renamed(join, file)) if join.columns else file


def _renamed(join: Join, file: FileColumns) -> dict[str, str]:
    """A join's `columns`, without patterns. In a pattern's new name, `*` stands for each column's name in the file."""
    patterns = {name: text for name, text in join.columns.items() if is_pattern(text) and not file.find(text)}
    names = {
        name: file.table.require(column, ("columns",)) for name, column in join.columns.items() if name not in patterns
    }
    named_outright = set(names.values())
    for name, pattern in patterns.items():
        matches = file.matching(pattern)
        if not matches:
            raise no_match(pattern, file.names, ("columns",))
        if name != pattern and name.count("*") != 1:
            fix = f'put one `*` in their new name, as in `"{name.replace("*", "")}_*": "{pattern}"`'
            raise DataError(f"`{pattern}` can match several columns; {fix}", ("columns",))
        columns = [column for column in matches if column not in named_outright]
        names = {column if name == pattern else name.replace("*", column): column for column in columns} | names
    return names
