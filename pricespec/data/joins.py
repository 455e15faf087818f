"""Columns from further files, brought to the prices' clock and resolution."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from pricespec.data.alignment import Aligned, Layout, align
from pricespec.data.grid import Grid
from pricespec.data.issues import Issues, align_issues, read_issues
from pricespec.data.listing import Offer, no_match
from pricespec.data.reading.candidates import measurements
from pricespec.data.reading.formats.frames import read_in_memory
from pricespec.data.reading.reader import read_rows
from pricespec.data.reading.series import Series
from pricespec.data.reading.shapes.reshape import one_row_a_period
from pricespec.data.reading.sources import read_table
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import find_time_columns
from pricespec.data.resample import to_grid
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
    description: Description
    series: Series
    issues: Issues | None = None
    _on_grids: dict[Grid, pd.DataFrame] = field(default_factory=dict)
    _aligned: dict[Layout, dict[str, Aligned]] = field(default_factory=dict)

    def on(self, grid: Grid, data: Data, notes: list[str]) -> pd.DataFrame:
        if grid not in self._on_grids:
            # An observed daily column holds over the days that it lacks, so they leave no period without a value.
            holds = not self.series.grid.is_intraday and self.series.values.columns.isin(list(data.observed)).all()
            self._on_grids[grid] = to_grid(self.series, grid, [] if holds else notes)
        return self._on_grids[grid]

    def aligned(self, layout: Layout, data: Data) -> dict[str, Aligned]:
        if layout not in self._aligned:
            self._aligned.clear()
            self._aligned[layout] = (
                align_issues(self.issues, layout, data)
                if self.issues
                else align(self.series, self.on(layout.grid.calendar, data, []), layout, data)
            )
        return self._aligned[layout]


def open_joins(data: Data, folder: Path, tables: Mapping[str, Any], wanted: list[str], notes: list[str]) -> list[Offer]:
    """`wanted` are the names in the spec that the main table lacks."""
    offers = []
    for index, join in enumerate(data.join):
        own_notes: list[str] = []
        with within("join", index):
            offers.append(_open(join, folder, tables, wanted, own_notes))
        notes += [f"{offers[-1].table.parts[0]}: {note}" for note in own_notes]
    return offers


def read_joins(
    data: Data, offers: list[Offer], main: Table, wanted: list[str], zone: datetime.tzinfo | None, notes: list[str]
) -> list[Joined]:
    """`wanted` are the columns to read that the main table lacks. Each must be in exactly one further file."""
    joins, sources = [], dict[str, str]()
    for index, (join, offer) in enumerate(zip(data.join, offers, strict=True)):
        own_notes: list[str] = []
        table, names = offer.table, {name: column for name in wanted if (column := offer.find(name))}
        with within("join", index):
            for name in sorted(names.keys() & sources.keys()):
                raise DataError(f"`{name}` is in both {sources[name]} and {table.parts[0]}; rename one under `columns`")
            sources |= dict.fromkeys(names, table.parts[0])
            if names:
                joins.append(_read(index, join, table, names, zone, own_notes))
            else:
                own_notes.append("none of its columns is used; list them under `known` or `observed`")
        notes += [f"{table.parts[0]}: {note}" for note in own_notes]
    for name in wanted:
        if name not in sources:
            raise NoColumnError(
                name, [*main.columns, *(each for offer in offers for each in offer.names)], data.key_of(name)
            )
    return joins


def joined_measurements(data: Data, folder: Path) -> list[str]:
    """The columns of the further files that could be given a role."""
    names: list[str] = []
    for index, join in enumerate(data.join):
        with within("join", index):
            offer = _open(join, folder, NO_TABLES, [], [])
            names += offer.renamed or measurements(offer.table, list(offer.keys))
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
    issues = read_issues(reading, issued, names, join, clocks, notes)
    return Joined(index, reading.table.description, issues.latest, issues)


def _open(join: Join, folder: Path, tables: Mapping[str, Any], wanted: list[str], notes: list[str]) -> Offer:
    only = wanted[0] if len(wanted) == 1 and "*" not in wanted[0] else None
    if (path := "".join(join.path)) in tables:
        table = replace(read_in_memory(tables[path], only), parts=(path,))
    else:
        table = read_table(join, folder, list(join.columns.values()) or wanted, notes)
    names = list(join.columns.values()) or wanted
    table = one_row_a_period(table, join, names, next(iter(join.columns.values()), only or "value"))
    keys = [table.find(join.issued) or ""] if join.issued else []
    with suppress(DataError):  # reported if the file is used
        named = [table.find(name) or "" for name in names]
        keys += find_time_columns(table, join.time, [*keys, *named]).names
    offer = Offer.of(table, join, keys)
    return replace(offer, renamed=_renamed(join, offer)) if join.columns else offer


def _renamed(join: Join, offer: Offer) -> dict[str, str]:
    """In the new name for a pattern's columns, `*` stands for each one's name in the file."""
    patterns = {name: text for name, text in join.columns.items() if is_pattern(text) and not offer.find(text)}
    names = {
        name: offer.table.require(column, ("columns",)) for name, column in join.columns.items() if name not in patterns
    }
    outright = set(names.values())
    for name, pattern in patterns.items():
        if not (found := offer.matching(pattern)):
            raise no_match(pattern, offer.names, ("columns",))
        if name != pattern and name.count("*") != 1:
            fix = f'put one `*` in their new name, as in `"{name.replace("*", "")}_*": "{pattern}"`'
            raise DataError(f"`{pattern}` can match several columns; {fix}", ("columns",))
        taken = {each if name == pattern else name.replace("*", each): each for each in found if each not in outright}
        names = taken | names
    return names
