"""Which zones fit a file that names none."""

import datetime
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from pricespec.data.reading.names import words
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns, find_time_columns
from pricespec.data.reading.times.instants import Instants, StampedRows, locate, offsets_at
from pricespec.data.reading.times.stamps import Stamps, read_stamps
from pricespec.data.reading.times.stated import Zone, clocks_in_name
from pricespec.data.reading.units import LARGEST_OFFSET_MINUTES
from pricespec.data.reading.vocabulary import ENDING, STARTING, UNIVERSAL
from pricespec.errors import DataError

MARKET_ZONES = [
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "America/Chicago", "America/Denver"),
    *("America/Los_Angeles", "America/Halifax", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
    *("America/Sao_Paulo", "America/Santiago", "America/Mexico_City"),
]
"""One zone for each clock that markets keep."""

_LEAST_FIT = 0.95  # the share of a file's offsets that are its zone's
_SAMPLED_OFFSETS = 5000
_SAMPLE_STRIDE = 500  # rows; at hours, some in every season
_ROWS_PER_COLLISION = 20  # at the least; more collisions than that are no clock change
_ABSURD_MINUTES = 2000  # beyond any offset, yet within 16 bits


def zone_of_offsets(stamps: Stamps) -> Zone | None:
    """A zone that has the offsets written in the file, if they fit one."""
    rows = np.flatnonzero(stamps.has_offset)
    rows = rows[:: max(1, len(rows) // _SAMPLED_OFFSETS)]
    offsets = stamps.offset[rows].astype(np.int64)
    if len(set(offsets.tolist())) == 1 and abs(offsets[0]) <= LARGEST_OFFSET_MINUTES:
        return datetime.timezone(datetime.timedelta(minutes=int(offsets[0])))
    seconds = stamps.wall[rows].astype(np.int64) - 60 * offsets
    fit = {name: np.mean(offsets_at(seconds, ZoneInfo(name)) == offsets) for name in MARKET_ZONES}
    best = max(fit, key=lambda name: fit[name])
    return ZoneInfo(best) if fit[best] >= _LEAST_FIT else None


def zone_of_local_columns(table: Table, roles: TimeColumns, rows: StampedRows, instants: Instants) -> Zone | None:
    """Beside UTC, many files give the local time too, and the difference shows the market's zone."""
    universal = [name for name in table.columns if UNIVERSAL.search(words(name))]
    try:
        local = find_time_columns(table, (), [*roles.names, *universal])
        stamps = read_stamps(table, local, order=None, zone=None, notes=[])
        if np.isnat(stamps.day).any():
            return None
        name = words(local.stamp or "")
        is_ending = bool(ENDING.search(name)) or (rows.is_ending and not STARTING.search(name))
        wall = locate(replace(rows, stamps=stamps, is_ending=is_ending), None).seconds
    except DataError:
        return None
    offsets = ((wall - instants.seconds) // 60).clip(-_ABSURD_MINUTES, _ABSURD_MINUTES).astype(np.int16)
    shown = replace(stamps, day=wall.astype("datetime64[s]"), seconds=np.zeros_like(stamps.seconds), offset=offsets)
    return next(iter(clocks_in_name(local.stamp or "")), None) or zone_of_offsets(shown)


def zones_of_changes(rows: StampedRows, as_written: Instants) -> list[Zone]:
    """If the rows repeat an hour or count 23 periods, the usual zones whose clock changes explain that."""
    has_odd_day = rows.stamps.number is not None and len(np.unique(as_written.seconds)) % 24 != 0
    if not (has_odd_day or 0 < as_written.faults(rows) <= len(as_written.seconds) // _ROWS_PER_COLLISION):
        return []
    return [zone for zone in map(ZoneInfo, MARKET_ZONES) if _explains(rows, zone)]


def _explains(rows: StampedRows, zone: Zone) -> bool:
    """Whether the zone's clock changes during the rows, and leaves no fault."""
    instants = locate(rows, zone)
    sample = np.array([instants.seconds.min(), *instants.seconds[::_SAMPLE_STRIDE], instants.seconds.max()])
    return len(set(offsets_at(sample, zone))) > 1 and not instants.faults(rows)
