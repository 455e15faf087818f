"""Compare the time that is read with another column that tells the same time."""

import numpy as np

from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.instants import Rows, locate
from pricespec.data.reading.times.stamps import NO_OFFSET, read_stamps
from pricespec.data.reading.times.stated import Zone, clocks_in_name
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats, Times

TWIN_ROWS = 300
"""Twins are compared on the top rows."""


def lead_over(table: Table, roles: TimeColumns, twin: str, order: str | None, market: Zone | None) -> Floats:
    """By how many seconds each row's time is later than its twin's, each on the clock that it names or the market's."""
    return instants_as_written(table, roles, order, market) - instants_as_written(
        table, TimeColumns(twin), order, market
    )


def instants_as_written(table: Table, roles: TimeColumns, order: str | None, market: Zone | None) -> Floats:
    """NaN where a time cannot be read, or could be on any clock."""
    unknown = np.full(len(table), np.nan)
    try:
        stamps = read_stamps(table, roles, order, None, [])
    except DataError:
        return unknown
    years = stamps.day.astype("datetime64[Y]").astype(np.int64) + 1970
    clock = next(iter(clocks_in_name(" ".join(roles.names))), market)
    if ((years <= 1900) | (years >= 2200)).any() or (clock is None and (stamps.offset != NO_OFFSET).any()):
        return unknown
    found = locate(Rows(stamps, table.part, np.zeros_like(table.part), np.ones(len(table)), is_ending=False), clock)
    return np.where(found.exists, found.seconds, np.nan)


def usual_step(wall: Times) -> int:
    """In seconds; 0 if there is only one time."""
    steps = np.diff(np.unique(wall)).astype(np.int64)
    return int(np.median(steps)) if len(steps) else 0
