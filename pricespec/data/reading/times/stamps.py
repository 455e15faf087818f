"""The time columns to each row's date and time as written, before any time zone is applied."""

import re
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pricespec.data.reading.cells import OFFSETS, RANGE_MARK, Clock, read_label
from pricespec.data.reading.table import TITLE_DAY, Codes, Table, distinct
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.dates import DateClues, find_order, from_fields, parse_dates
from pricespec.data.reading.times.splitting import read_time, split_stamps
from pricespec.numerics.arrays import Bools, Floats, Ints, Times, carried_forward

NO_OFFSET = 9999
_HOURS_SEEN = 200_000  # rows; only a file of a day or a few needs its hours counted
_SERIAL_ZERO = np.datetime64("1899-12-30", "s")


@dataclass(frozen=True)
class Stamps:
    """One entry a row. A row whose time cannot be read has NaT for its day."""

    day: Times
    seconds: Codes
    """Since midnight. For a numbered period, only what a column of minutes adds."""
    offset: np.typing.NDArray[np.int16]
    """Minutes east of UTC, or `NO_OFFSET`."""
    fold: np.typing.NDArray[np.int8]
    """1 in the second pass through a repeated hour, 0 in the first, -1 when the row does not say."""
    number: Codes | None = None
    """The number of the period within its day."""
    is_range: bool = False
    zone: str | None = None
    """The zone that a typed column carries."""
    order: str | None = None
    """The order in which the dates were read, if they could have had another."""
    length: int | None = None
    """The minutes of a numbered period, if the spec gives them."""

    def keep(self, rows: Bools) -> "Stamps":
        if rows.all():
            return self
        arrays = {role.name: getattr(self, role.name) for role in fields(self)}
        kept: dict[str, Any] = {name: array[rows] for name, array in arrays.items() if isinstance(array, np.ndarray)}
        return replace(self, **kept)

    @cached_property
    def wall(self) -> Times:
        if self.day.dtype != "datetime64[D]" or np.isnat(self.day).any():
            return self.day.astype("datetime64[s]") + self.seconds.astype("timedelta64[s]")
        return (self.day.view(np.int64) * 86400 + self.seconds).view("datetime64[s]")  # quicker than as times


def read_stamps(table: Table, roles: TimeColumns, order: str | None, zone: str | None, notes: list[str]) -> Stamps:
    period = _read_periods(table, roles) if roles.period else None
    if roles.stamp and pa.types.is_timestamp(table.columns[roles.stamp].type):
        stamps = _typed(table.columns[roles.stamp])
    elif roles.stamp:
        (day_codes, dates), (time_codes, times) = split_stamps(table.columns[roles.stamp])
        stamps = _from_clocks(list(map(read_time, times)), time_codes)
        seconds = (period or stamps).seconds[:_HOURS_SEEN]
        hours = seconds // 3600 if period is None or period.number is None else period.number
        clues = DateClues(
            table.parts,
            zone,
            _hours_in_a_day(hours[:_HOURS_SEEN]),
            roles.stamp == TITLE_DAY,
            partial(_other_texts, table),
        )
        order = order or find_order(dates, clues, notes)
        days = parse_dates(dates, order).take(day_codes)
        if period and "" in dates:  # a date in merged cells stands only on the first row of its day
            has_date = np.array([bool(text) for text in dates])[day_codes]
            days = days[np.nan_to_num(carried_forward(np.where(has_date, np.arange(len(days)), np.nan))).astype(int)]
        is_range = any(re.search(RANGE_MARK, cell) for cell in table.sample(roles.stamp)[:5])
        days[np.isnat(stamps.day)] = np.datetime64("NaT")
        stamps = replace(stamps, day=days, is_range=is_range or stamps.is_range)
    else:
        stamps = _from_wall(_numeric_dates(table, roles))
        if roles.number and np.nanmax(_plain_numbers(table, roles.number), initial=0) > 1e5:
            stamps.offset[:] = 0  # Unix time is UTC
    if period:
        stamps = replace(period, day=np.where(np.isnat(period.day), period.day, stamps.day), zone=stamps.zone)
    stamps = replace(stamps, order=order)
    return _with_flag(stamps, table, roles.flag) if roles.flag else stamps


def _hours_in_a_day(labels: Codes) -> int:
    """`labels` are each row's hour or period number."""
    counts = np.unique(labels, return_counts=True)[1]
    periods = len(counts) + int((counts == 2 * np.median(counts)).sum())
    return next((hours for hours in (23, 25) if periods in (hours, 2 * hours, 4 * hours)), periods)


def _other_texts(table: Table) -> list[str]:
    return [*table.remarks, *(table.cell(name, 0)[:100] for name in table.columns)]


def _typed(column: pa.Array) -> Stamps:
    instants = column.cast(pa.timestamp(column.type.unit)).to_numpy(zero_copy_only=False)
    utc = pd.DatetimeIndex(instants).round("s").as_unit("s")
    if column.type.tz is None:
        return _from_wall(utc.to_numpy())
    wall = utc.tz_localize("UTC").tz_convert(column.type.tz).tz_localize(None).to_numpy()
    offset = ((wall - utc.to_numpy()).astype(np.int64) // 60).astype(np.int16)
    return replace(_from_wall(wall), offset=offset, zone=column.type.tz if "/" in column.type.tz else None)


def _from_wall(wall: Times) -> Stamps:
    day, size = wall.astype("datetime64[D]"), len(wall)
    return Stamps(
        day,
        (wall - day).astype(np.int64).astype(np.int32),
        np.full(size, NO_OFFSET, np.int16),
        np.full(size, -1, np.int8),
    )


def _from_clocks(clocks: list[Clock | None], codes: Codes) -> Stamps:
    """`day` only marks which rows could be read."""
    known = [clock or Clock(0) for clock in clocks]

    def by_row(values: list[Any], kind: np.typing.DTypeLike) -> np.typing.NDArray[Any]:
        each = np.array(values, kind)
        return np.full(len(codes), each[0]) if len(set(values)) == 1 else each.take(codes)

    return Stamps(
        day=by_row(["1970-01-01" if clock else "NaT" for clock in clocks], "datetime64[D]"),
        seconds=by_row([clock.seconds for clock in known], np.int32),
        offset=by_row([NO_OFFSET if clock.offset is None else clock.offset for clock in known], np.int16),
        fold=by_row([clock.fold for clock in known], np.int8),
        is_range=any(clock.is_range for clock in known),
    )


def _plain_numbers(table: Table, name: str) -> Floats:
    codes, texts = distinct(table.columns[name])
    values = [
        float(text.replace(",", ".")) if re.fullmatch(r"[0-9]{1,13}([.,][0-9]+)?", text) else np.nan for text in texts
    ]
    return np.array(values)[codes]


def _whole(table: Table, name: str | None, default: int) -> Ints:
    """A column of whole numbers, with -1 for anything else."""
    if name is None:
        return np.full(len(table), default)
    values = _plain_numbers(table, name)
    return np.where((values % 1 == 0) & (values < 1e6), values, -1).astype(np.int64)


def _numeric_dates(table: Table, roles: TimeColumns) -> Times:
    if roles.number:
        values = _plain_numbers(table, roles.number)
        # A serial day is rounded to the minute, because a float cannot hold 01:00 exactly.
        serial = np.round(values * 1440) * 60 + _SERIAL_ZERO.astype(np.int64)
        seconds = np.select([values < 1e5, values < 1e11], [serial, values], values / 1000)
        return np.where(np.isnan(seconds), np.datetime64("NaT"), np.nan_to_num(seconds).astype("datetime64[s]"))
    year, month = _whole(table, roles.year, -1), _whole(table, roles.month, -1)
    if roles.month is None:
        year, month = np.divmod(year, 100)
    return from_fields(year, month, _whole(table, roles.day, 1)).astype("datetime64[s]")


def _read_periods(table: Table, roles: TimeColumns) -> Stamps:
    assert roles.period
    codes, texts = distinct(table.columns[roles.period])
    labels = [read_label(text) for text in texts]
    numbered = [label if isinstance(label, tuple) else None for label in labels]
    if sum(map(bool, numbered)) <= sum(isinstance(label, Clock) for label in labels):
        return _from_clocks([label if isinstance(label, Clock) else None for label in labels], codes)
    stamps = _from_clocks([label and Clock(900 * max(label[2] - 1, 0), fold=label[1]) for label in numbered], codes)
    number = np.array([label[0] if label else -1 for label in numbered], np.int32)[codes]
    within = _whole(table, roles.minute or roles.interval, 0)
    minutes = (within - 1) * (60 // max(int(within.max()), 1)) if roles.interval else within
    day = np.where(within < 0, np.datetime64("NaT"), stamps.day)
    return replace(stamps, day=day, seconds=(stamps.seconds + 60 * minutes).astype(np.int32), number=number)


def _with_flag(stamps: Stamps, table: Table, name: str) -> Stamps:
    codes, texts = distinct(table.columns[name])
    offsets = np.array([OFFSETS.get(text.upper(), NO_OFFSET) for text in texts], np.int16)[codes]
    if (offsets != NO_OFFSET).any():
        if stamps.number is None:
            return replace(stamps, offset=np.where(stamps.offset == NO_OFFSET, offsets, stamps.offset))
        return replace(stamps, fold=(offsets == offsets.min()).astype(np.int8))
    is_set = np.array([text.upper() in {"Y", "YES", "TRUE", "1"} for text in texts])[codes]
    # A flag that is set for hours on end marks summer time; otherwise it marks the repeat.
    marked = stamps.seconds[is_set] // 3600 if stamps.number is None else stamps.number[is_set]
    marks_summer = len(np.unique(marked)) > 12
    return replace(stamps, fold=(is_set != marks_summer).astype(np.int8)) if is_set.any() else stamps
