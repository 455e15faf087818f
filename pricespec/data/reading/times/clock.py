"""Decide which clock a file keeps and which its market keeps, saying each thing that had to be assumed."""

import datetime
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.instants import Instants, Rows, locate
from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps
from pricespec.data.reading.times.stated import Stated, Zone, clocks_in_name, clocks_in_remarks
from pricespec.data.reading.times.zones import zone_of_local_columns, zone_of_offsets, zones_of_changes
from pricespec.errors import DataError, listed


@dataclass(frozen=True)
class Clocks:
    market: Zone | None
    file: Zone | None
    """The clock that the times are written on, where they carry no offset."""
    rivals: tuple[Zone, ...] = ()
    """Other zones that fit the file as well as `market`, which then stands only for when the clock changes."""


def place_rows(
    table: Table, rows: Rows, roles: TimeColumns, given: Clocks, notes: list[str]
) -> tuple[Instants, Clocks]:
    """Each row's instant, and the clocks: the spec's, or else those that the file shows."""
    stamps, has_offset = rows.stamps, rows.stamps.offset != NO_OFFSET
    if stamps.number is None and not stamps.seconds.any() and not has_offset.any():
        return _whole_days(stamps, given.market), Clocks(given.market, None)
    shown = None
    if has_offset.any() and not given.market:
        shown = ZoneInfo(stamps.zone) if stamps.zone else zone_of_offsets(stamps)
    if has_offset.all():
        clocks = Clocks(given.market or shown, given.file)
        instants = locate(rows, given.file or clocks.market)
    elif stated := (given.file,) if given.file else _stated(table, roles, given.market, notes):
        instants, clock = _best_of(rows, stated, None if given.file else given.market, notes)
        clocks = Clocks(given.market or next((zone for zone in stated if isinstance(zone, ZoneInfo)), clock), clock)
    elif market := given.market or shown:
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
        if stated := clocks_in_name(text):
            return stated
    statements = clocks_in_remarks(table.remarks, names[0] if names else "", market, notes)
    if len({stated[0] for stated in statements}) > 1:
        clocks = listed(dict.fromkeys(stated[0] for stated in statements))
        if len(table.parts) > 1:
            raise DataError(
                f"the files state different clocks, {clocks}; export them alike, or set `clock`", ("clock",)
            )
        notes.append(f"the text about the table names the clocks {clocks}, and none was followed; see `clock`")
        return ()
    if statements and market and not any(_agree(clock, market) for clock in statements[0]):
        notes.append(f"the text about the table says that its times are {statements[0][0]}; `clock` sets another")
    return statements[0] if statements else ()


def _agree(one: Zone, other: Zone) -> bool:
    seasons = (datetime.datetime(2025, month, 1) for month in (1, 7))
    return all(one.utcoffset(day) == other.utcoffset(day) for day in seasons)


def _best_of(rows: Rows, stated: Stated, market: Zone | None, notes: list[str]) -> tuple[Instants, Zone]:
    """A fixed offset is also written over local times that do change, so the market's clock stands beside it."""
    is_fixed = isinstance(stated[0], datetime.timezone) and stated[0] != datetime.UTC
    found = {clock: locate(rows, clock) for clock in (*stated, *([market] if market and is_fixed else []))}
    if len(found) == 1:
        return found[stated[0]], stated[0]
    # A gap alone does not speak against a clock that changes: many files leave out the repeated hour.
    merit = {clock: (each.faults(rows), each.gaps(rows) if is_fixed else 0) for clock, each in found.items()}
    best = min(found, key=lambda clock: merit[clock])
    for other in (clock for clock in found if is_fixed and merit[clock] == merit[best]):
        if not np.array_equal(found[other].seconds, found[best].seconds):
            notes.append(f"the times were read as {best}, as the file says; if they are on {other}, set `clock`")
            break
    return found[best], best


def _by_changes(rows: Rows) -> tuple[Instants, Clocks]:
    plain = locate(rows, None)
    if zones := zones_of_changes(rows, plain):
        return locate(rows, zones[0]), Clocks(zones[0], zones[0], tuple(zones[1:]))
    return plain, Clocks(None, None)
