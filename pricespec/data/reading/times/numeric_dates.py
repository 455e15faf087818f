"""Dates that are written as numbers: a spreadsheet's serial days, Unix time, or year, month and day."""

import re

import numpy as np

from pricespec.data.grid import DAY_MINUTES
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.dates import from_fields
from pricespec.data.reading.units import MOST_SERIAL_DAYS, MOST_UNIX_SECONDS
from pricespec.numerics.arrays import Floats, Ints, Times

_SERIAL_ZERO = np.datetime64("1899-12-30", "s").astype(np.int64)
_LARGEST_FIELD = 1e6  # above any YYYYMM
_UNSIGNED = re.compile(r"[0-9]{1,13}([.,][0-9]+)?")


def numeric_dates(table: Table, roles: TimeColumns) -> Times:
    """NaT where a row has none."""
    if roles.number:
        values = _numbers(table, roles.number)
        # A serial day is rounded to the minute, because a float cannot hold 01:00 exactly.
        serial = np.round(values * DAY_MINUTES) * 60 + _SERIAL_ZERO
        seconds = np.select([values < MOST_SERIAL_DAYS, values < MOST_UNIX_SECONDS], [serial, values], values / 1000)
        return np.where(np.isnan(seconds), np.datetime64("NaT"), np.nan_to_num(seconds).astype("datetime64[s]"))
    year = whole_numbers(table, roles.year, default=-1)
    if roles.month:
        month = whole_numbers(table, roles.month, default=-1)
    else:
        year, month = np.divmod(year, 100)
    return from_fields(year, month, whole_numbers(table, roles.day, default=1)).astype("datetime64[s]")


def is_unix_time(table: Table, name: str) -> bool:
    return bool(np.nanmax(_numbers(table, name), initial=0) > MOST_SERIAL_DAYS)


def whole_numbers(table: Table, name: str | None, default: int) -> Ints:
    """With -1 for any other cell. Without a column, each row has the `default`."""
    if name is None:
        return np.full(len(table), default)
    values = _numbers(table, name)
    return np.where((values % 1 == 0) & (values < _LARGEST_FIELD), values, -1).astype(np.int64)


def _numbers(table: Table, name: str) -> Floats:
    return table.distinct(name).map(lambda text: float(text.replace(",", ".")) if _UNSIGNED.fullmatch(text) else np.nan)
