"""From a table's time columns to the real start of every row, saying each thing that had to be assumed."""

import datetime
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.reading.table import Table, words
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.columns import ENDING, TimeColumns, find_time_columns, is_universal
from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps, read_stamps
from pricespec.data.reading.times.zones import (
    MARKET_ZONES,
    Instants,
    Rows,
    Zone,
    clock_in_header,
    locate,
    offset_in_header,
    offsets_at,
    zone_of_offsets,
)
from pricespec.errors import DataError
from pricespec.numerics.arrays import Bools

MAYBE_ENDS = "the times run from one step past midnight to midnight; if they are interval ends, set `stamp: end`"

_EARLIEST, _LATEST = np.datetime64("1900-01-02"), np.datetime64("2200-12-31")


@dataclass(frozen=True)
class Clocks:
    market: Zone | None
    file: Zone | None
    """The clock that the spec says the file keeps."""


def readable_rows(table: Table, roles: TimeColumns, stamps: Stamps, has_value: Bools, notes: list[str]) -> Bools:
    """Blank rows, repeated headers and footers are dropped. A bad time beside a value is an error."""
    readable = ~np.isnat(stamps.day)
    for row in np.flatnonzero(readable & ((stamps.day < _EARLIEST) | (stamps.day > _LATEST)))[:1]:
        raise DataError(
            f"{table.place(row)}: `{time_text(table, roles, row)}` is outside the years 1900 to 2200; correct it",
            ("path",),
        )
    if readable.all():
        return readable
    last_of_part = np.full(len(table.parts), -1)
    np.maximum.at(last_of_part, table.part[readable], np.flatnonzero(readable))
    dropped = []
    for row in np.flatnonzero(~readable):
        text, last = time_text(table, roles, row), last_of_part[table.part[row]]
        has_digits, has_words = any(map(str.isdigit, text)), sum(map(str.isalpha, text)) > 2
        is_summary = has_words and not (has_digits and not roles.period) if row < last else has_words or not has_digits
        if last < 0 or (has_value[row] and not is_summary):
            problem = f"`{text[:60]}` is not a time that can be read" if text else "this row has a value but no time"
            raise DataError(f"{table.place(row)}: {problem}; correct it, or set `time` or `dates`", ("time",))
        if text or has_value[row]:
            dropped.append(row)
    if dropped:
        first = f"{table.place(dropped[0])}, `{time_text(table, roles, dropped[0])[:40]}`"
        notes.append(Tally.of("dropped ", len(dropped), f" without a time, such as a footer (the first at {first})"))
    return readable


def time_text(table: Table, roles: TimeColumns, row: int | np.integer) -> str:
    return " ".join(table.cell(name, row) for name in roles.names if name != roles.flag).strip()


def marks_ends(roles: TimeColumns, stamps: Stamps, setting: str | None, notes: list[str]) -> bool:
    """Whether the times are the ends of their intervals. Ranges and period numbers speak for themselves."""
    if stamps.is_range or stamps.number is not None or not stamps.seconds.any():
        return False
    if setting:
        return setting == "end"
    name = roles.period or roles.stamp or roles.number or ""
    if ENDING.search(words(name)) or (stamps.seconds.max() == 86400 and stamps.seconds.min() > 0):
        notes.append(f"the times in `{name}` were read as interval ends; set `stamp` to confirm or change that")
        return True
    if _looks_like_ends(stamps):
        notes.append(MAYBE_ENDS)
    return False


def _looks_like_ends(stamps: Stamps) -> bool:
    wall, is_local = stamps.wall, bool(stamps.offset.any())
    first, last = wall.min(), wall.max()
    if not is_local or first == last or last != last.astype("datetime64[D]"):
        return False
    return bool(first - first.astype("datetime64[D]") == wall[wall > first].min() - first)


def place_rows(
    table: Table, rows: Rows, roles: TimeColumns, clocks: Clocks, notes: list[str]
) -> tuple[Instants, Zone | None]:
    """Each row's instant, and the market's zone: the spec's, or else the one that the file shows."""
    stamps, name = rows.stamps, " ".join(filter(None, (roles.stamp, roles.number, roles.period)))
    given = stamps.offset != NO_OFFSET
    if stamps.number is None and not stamps.seconds.any() and not given.any():
        return _whole_days(stamps, clocks.market), clocks.market
    declared = clocks.file or clock_in_header(name)
    shown = ZoneInfo(stamps.zone) if stamps.zone else zone_of_offsets(stamps) if given.any() else None
    market = clocks.market or (shown if given.all() else declared or shown)
    if market is None and given.any():
        raise DataError("the file's offsets fit no usual zone; set `timezone` to the market's", ("timezone",))

    if given.all():
        instants = locate(rows, clocks.file or market)
    elif declared or (market and not offset_in_header(name)):
        instants = locate(rows, declared or market)
    elif fixed := offset_in_header(name):
        market = market or fixed
        instants = min((locate(rows, clock) for clock in (fixed, market)), key=lambda found: found.faults(rows))
    else:
        instants, market = _with_likely_zone(rows)
    if clocks.market is None and market == datetime.UTC:
        market = _zone_of_local_columns(table, roles, rows, instants) or market
    if clocks.market is None and market is not None and not stamps.zone:
        notes.append(f"there is no `timezone`, so delivery days follow {market}, which fits the file; set the market's")
    notes += instants.notes
    return instants, market


def _whole_days(stamps: Stamps, zone: Zone | None) -> Instants:
    """A bare date is a day of the market, whatever its clock does at midnight."""
    grid = Grid(minutes=DAY_MINUTES, timezone=zone)
    return Instants(grid.starts(grid.positions(stamps.day)).as_unit("s").asi8, np.ones(len(stamps.day), bool))


def _zone_of_local_columns(table: Table, roles: TimeColumns, rows: Rows, instants: Instants) -> Zone | None:
    """Beside UTC, many files give the local time too, and the difference shows the market's zone."""
    try:
        local = find_time_columns(table, (), [*roles.names, *filter(is_universal, table.columns)])
        stamps = read_stamps(table, local, None, None, [])
        if np.isnat(stamps.day).any():
            return None
        wall = locate(replace(rows, stamps=stamps), None).seconds
    except DataError:
        return None
    offsets = ((wall - instants.seconds) // 60).clip(-2000, 2000).astype(np.int16)
    shown = replace(stamps, day=wall.astype("datetime64[s]"), seconds=np.zeros_like(stamps.seconds), offset=offsets)
    return clock_in_header(local.stamp or "") or zone_of_offsets(shown)


def _with_likely_zone(rows: Rows) -> tuple[Instants, Zone | None]:
    """No zone, unless the rows repeat an hour or count 23 periods, and a usual zone explains that."""
    plain = locate(rows, None)
    faults = plain.faults(rows)
    is_short = rows.stamps.number is not None and len(np.unique(plain.seconds)) % 24 != 0
    if is_short or 0 < faults <= len(plain.seconds) // 20:
        for zone in map(ZoneInfo, MARKET_ZONES):
            zoned = locate(rows, zone)
            changes = (
                len(set(offsets_at(np.array([zoned.seconds.min(), *zoned.seconds[::500], zoned.seconds.max()]), zone)))
                > 1
            )
            if changes and not zoned.faults(rows):
                return zoned, zone
    return plain, None
