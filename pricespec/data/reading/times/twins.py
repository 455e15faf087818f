"""Compare the time that is read with a twin: another column that tells the same time."""

import numpy as np

from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.instants import StampedRows, locate
from pricespec.data.reading.times.stamps import read_stamps
from pricespec.data.reading.times.stated import Zone, clocks_in_name
from pricespec.data.reading.units import FIRST_YEAR, LAST_YEAR
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats, Times

TWIN_ROWS = 300
"""Twins are compared on the top rows."""


def lead_over(table: Table, roles: TimeColumns, twin: str, order: str | None, market: Zone | None) -> Floats:
    """By how many seconds each row's time is later than its twin's, each on the clock that it names or the market's."""
    twins = instants_as_written(table, TimeColumns(stamp=twin), order, market)
    return instants_as_written(table, roles, order, market) - twins


def instants_as_written(table: Table, roles: TimeColumns, order: str | None, market: Zone | None) -> Floats:
    """NaN where a time cannot be read, or could be on any clock."""
    unknown = np.full(len(table), np.nan)
    try:
        stamps = read_stamps(table, roles, order, zone=None, notes=[])
    except DataError:
        return unknown
    years = stamps.day.astype("datetime64[Y]").astype(np.int64) + 1970
    clock = next(iter(clocks_in_name(" ".join(roles.names))), market)
    if ((years <= FIRST_YEAR) | (years >= LAST_YEAR)).any() or (clock is None and stamps.has_offset.any()):
        return unknown
    rows = StampedRows(
        stamps, table.part, series=np.zeros_like(table.part), prices=np.ones(len(table)), is_ending=False
    )
    instants = locate(rows, clock)
    return np.where(instants.exists, instants.seconds, np.nan)


def usual_step(wall: Times) -> int:
    """In seconds; 0 if there is only one time."""
    steps = np.diff(np.unique(wall)).astype(np.int64)
    return int(np.median(steps)) if len(steps) else 0
