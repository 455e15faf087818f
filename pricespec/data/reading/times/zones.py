"""Which zones fit a file that names none."""

import datetime
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from pricespec.data.reading.table import Table, words
from pricespec.data.reading.times.columns import TimeColumns, find_time_columns
from pricespec.data.reading.times.instants import Instants, Rows, locate, offsets_at
from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps, read_stamps
from pricespec.data.reading.times.stated import Zone, clocks_in_name
from pricespec.data.reading.vocabulary import ENDING, STARTING, UNIVERSAL
from pricespec.errors import DataError

MARKET_ZONES = [
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "America/Chicago", "America/Denver"),
    *("America/Los_Angeles", "America/Halifax", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
    *("America/Sao_Paulo", "America/Santiago", "America/Mexico_City"),
]
"""One zone for each clock that markets keep."""

_LEAST_FIT = 0.95


def zone_of_offsets(stamps: Stamps) -> Zone | None:
    """A zone that has the offsets written in the file, if they fit one."""
    given = np.flatnonzero(stamps.offset != NO_OFFSET)
    given = given[:: max(1, len(given) // 5000)]
    offsets = stamps.offset[given].astype(np.int64)
    if len(set(offsets.tolist())) == 1 and abs(offsets[0]) <= 14 * 60:
        return datetime.timezone(datetime.timedelta(minutes=int(offsets[0])))
    seconds = stamps.wall[given].astype(np.int64) - 60 * offsets
    fit = {name: np.mean(offsets_at(seconds, ZoneInfo(name)) == offsets) for name in MARKET_ZONES}
    best = max(fit, key=lambda name: fit[name])
    return ZoneInfo(best) if fit[best] >= _LEAST_FIT else None


def zone_of_local_columns(table: Table, roles: TimeColumns, rows: Rows, instants: Instants) -> Zone | None:
    """Beside UTC, many files give the local time too, and the difference shows the market's zone."""
    universal = [name for name in table.columns if UNIVERSAL.search(words(name))]
    try:
        local = find_time_columns(table, (), [*roles.names, *universal])
        stamps = read_stamps(table, local, None, None, [])
        if np.isnat(stamps.day).any():
            return None
        name = words(local.stamp or "")
        is_ending = bool(ENDING.search(name)) or (rows.is_ending and not STARTING.search(name))
        wall = locate(replace(rows, stamps=stamps, is_ending=is_ending), None).seconds
    except DataError:
        return None
    offsets = ((wall - instants.seconds) // 60).clip(-2000, 2000).astype(np.int16)
    shown = replace(stamps, day=wall.astype("datetime64[s]"), seconds=np.zeros_like(stamps.seconds), offset=offsets)
    return next(iter(clocks_in_name(local.stamp or "")), None) or zone_of_offsets(shown)


def zones_of_changes(rows: Rows, plain: Instants) -> list[Zone]:
    """If the rows repeat an hour or count 23 periods, the usual zones whose clock changes explain that."""
    is_short = rows.stamps.number is not None and len(np.unique(plain.seconds)) % 24 != 0
    if not (is_short or 0 < plain.faults(rows) <= len(plain.seconds) // 20):
        return []
    return [zone for zone in map(ZoneInfo, MARKET_ZONES) if _explains(rows, zone)]


def _explains(rows: Rows, zone: Zone) -> bool:
    found = locate(rows, zone)
    seen = np.array([found.seconds.min(), *found.seconds[::500], found.seconds.max()])
    return len(set(offsets_at(seen, zone))) > 1 and not found.faults(rows)
