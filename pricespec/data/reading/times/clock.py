"""Decide which clock a file keeps and which its market keeps, saying each thing that had to be assumed."""

import datetime
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.instants import Instants, StampedRows, locate
from pricespec.data.reading.times.stamps import Stamps
from pricespec.data.reading.times.stated import Stated, Zone, clocks_in_name, clocks_in_remarks, seasonal_offsets
from pricespec.data.reading.times.zones import zone_of_local_columns, zone_of_offsets, zones_of_changes
from pricespec.errors import DataError, listed


@dataclass(frozen=True)
class Clocks:
    market: Zone | None
    """The zone whose days are the delivery days."""
    file: Zone | None
    """The clock that the times are written on, where they carry no offset."""
    rivals: tuple[Zone, ...] = ()
    """Other zones that fit the file as well as `market`, which then stands only for when the clock changes."""


def place_rows(
    table: Table, rows: StampedRows, roles: TimeColumns, given: Clocks, notes: list[str]
) -> tuple[Instants, Clocks]:
    """Each row's instant, and the clocks: the spec's, or else those that the file shows."""
    stamps = rows.stamps
    has_offset = stamps.has_offset
    if stamps.number is None and not stamps.seconds.any() and not has_offset.any():
        return _whole_days(stamps, given.market), Clocks(given.market, None)
    market = given.market
    if market is None and has_offset.any():
        market = ZoneInfo(stamps.zone) if stamps.zone else zone_of_offsets(stamps)

    if has_offset.all():
        instants, clocks = locate(rows, given.file or market), Clocks(market, given.file)
    elif given.file:
        instants, clocks = locate(rows, given.file), Clocks(given.market or given.file, given.file)
    elif stated := _stated(table, roles, given.market, notes):
        instants, clock = _best_of(rows, stated, given.market, notes)
        stated_zone = next((zone for zone in stated if isinstance(zone, ZoneInfo)), clock)
        clocks = Clocks(given.market or stated_zone, clock)
    elif market:
        instants, clocks = locate(rows, market), Clocks(market, market)
    else:
        instants, clocks = _by_changes(rows)

    if clocks.market is None and has_offset.any():
        raise DataError("the file's offsets fit no usual zone; set `timezone` to the market's", ("timezone",))
    if given.market is None and clocks.market == datetime.UTC:
        clocks = Clocks(zone_of_local_columns(table, roles, rows, instants) or clocks.market, clocks.file)
    if given.market is None and clocks.market and not (stamps.zone or clocks.rivals):
        notes.append(
            f"there is no `timezone`, so delivery days follow {clocks.market}, which fits the file; set the market's"
        )
    notes += instants.notes
    return instants, clocks


def _whole_days(stamps: Stamps, zone: Zone | None) -> Instants:
    """A bare date is a day of the market, whatever its clock does at midnight."""
    grid = Grid(minutes=DAY_MINUTES, timezone=zone)
    return Instants(grid.starts(grid.positions(stamps.day)).as_unit("s").asi8, np.ones(len(stamps.day), bool))


def _stated(table: Table, roles: TimeColumns, market: Zone | None, notes: list[str]) -> Stated:
    """By the names of the time columns, or else by the text about the table."""
    names = [name for name in (roles.period, roles.stamp, roles.number) if name]
    for text in (*names, *(alias for name in names for alias in table.aliases.get(name, ()))):
        if stated := clocks_in_name(text, market):
            return stated
    statements, passed_over = clocks_in_remarks(table.remarks, names[0] if names else "", market)
    notes += [
        f"`{text[:80]}` was not taken to give the clock of the rows; if it does, set `clock`" for text in passed_over
    ]
    if not statements:
        return ()
    likeliest = dict.fromkeys(stated[0] for stated in statements)
    if len(likeliest) > 1:
        clocks = listed(likeliest)
        if len(table.parts) > 1:
            raise DataError(
                f"the files state different clocks, {clocks}; export them alike, or set `clock`", ("clock",)
            )
        notes.append(f"the text about the table names the clocks {clocks}, and none was followed; see `clock`")
        return ()
    stated = statements[0]
    if market and seasonal_offsets(market) not in map(seasonal_offsets, stated):
        notes.append(f"the text about the table says that its times are {stated[0]}; `clock` sets another")
    return stated


def _best_of(rows: StampedRows, stated: Stated, market: Zone | None, notes: list[str]) -> tuple[Instants, Zone]:
    """A fixed offset is also written over local times that do change, so the market's clock stands beside it."""
    is_fixed = isinstance(stated[0], datetime.timezone) and stated[0] != datetime.UTC
    candidates = (*stated, market) if market and is_fixed else stated
    readings = {clock: locate(rows, clock) for clock in candidates}
    if len(readings) == 1:
        return readings[stated[0]], stated[0]
    # A gap alone does not speak against a clock that changes: many files leave out the repeated hour.
    flaws = {clock: (read.faults(rows), read.gaps(rows) if is_fixed else 0) for clock, read in readings.items()}
    best = min(readings, key=lambda clock: flaws[clock])
    for other, read in readings.items():
        if is_fixed and flaws[other] == flaws[best] and not np.array_equal(read.seconds, readings[best].seconds):
            notes.append(f"the times were read as {best}, as the file says; if they are on {other}, set `clock`")
            break
    return readings[best], best


def _by_changes(rows: StampedRows) -> tuple[Instants, Clocks]:
    as_written = locate(rows, None)
    if zones := zones_of_changes(rows, as_written):
        return locate(rows, zones[0]), Clocks(zones[0], zones[0], rivals=tuple(zones[1:]))
    return as_written, Clocks(None, None)
