"""The time columns to each row's date and time as written, before any time zone is applied."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pricespec.data.reading.cells import (
    RANGE_MARK,
    STAMP_CHARACTERS,
    UNMARKED,
    ClockTime,
    NumberedPeriod,
    read_labels,
    read_time,
)
from pricespec.data.reading.table import TITLE_DAY, Codes, Table
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.dates import DateClues, find_order, parse_dates
from pricespec.data.reading.times.numeric_dates import is_unix_time, numeric_dates, whole_numbers
from pricespec.data.reading.times.splitting import split_stamps
from pricespec.data.reading.units import CHANGE_DAY_HOURS, DAY_SECONDS, HOUR_SECONDS
from pricespec.data.reading.vocabulary import YES
from pricespec.data.reading.zone_names import OFFSETS
from pricespec.numerics.arrays import Bools, Times, carried_forward

NO_OFFSET = 9999

_COUNTED_ROWS = 200_000  # only a file of a day or a few needs its hours counted
_RANGE_CELLS = 5  # if a column holds ranges, its first cells do
_MOST_REPEATED_LABELS = 12  # the five-minute periods of one hour
_QUARTER_SECONDS = HOUR_SECONDS // 4


@dataclass(frozen=True)
class Stamps:
    """One entry a row. A row whose time cannot be read has NaT for its day."""

    day: Times
    seconds: Codes
    """Since midnight. For a numbered period, only what a column of minutes adds."""
    offset: np.typing.NDArray[np.int16]
    """Minutes east of UTC, or `NO_OFFSET`."""
    fold: np.typing.NDArray[np.int8]
    """`FIRST_PASS` or `SECOND_PASS` through a repeated hour, or `UNMARKED`."""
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
        cut: dict[str, Any] = {name: array[rows] for name, array in arrays.items() if isinstance(array, np.ndarray)}
        return replace(self, **cut)

    @property
    def has_offset(self) -> Bools:
        return self.offset != NO_OFFSET

    @property
    def are_moments(self) -> bool:
        """Whether they are single times of day, which could mark either end of their intervals."""
        return not self.is_range and self.number is None and bool(self.seconds.any())

    @cached_property
    def wall(self) -> Times:
        """What the file's clock showed."""
        if self.day.dtype != "datetime64[D]" or np.isnat(self.day).any():
            return self.day.astype("datetime64[s]") + self.seconds.astype("timedelta64[s]")
        return (self.day.view(np.int64) * DAY_SECONDS + self.seconds).view("datetime64[s]")  # quicker than as times


def read_stamps(table: Table, roles: TimeColumns, order: str | None, zone: str | None, notes: list[str]) -> Stamps:
    """`order` is the spec's `dates`. Without it, the name of the `zone` can help to decide."""
    periods = _from_periods(table, roles.period, roles) if roles.period else None
    if roles.stamp and pa.types.is_timestamp(table.columns[roles.stamp].type):
        stamps = _from_typed(table.columns[roles.stamp])
    elif roles.stamp:
        stamps = _from_text(table, roles.stamp, periods, order, zone, notes)
    else:
        stamps = _from_wall(numeric_dates(table, roles))
        if roles.number and is_unix_time(table, roles.number):
            stamps.offset[:] = 0
    order = order or stamps.order
    if periods:
        stamps = replace(periods, day=np.where(np.isnat(periods.day), periods.day, stamps.day), zone=stamps.zone)
    stamps = replace(stamps, order=order)
    return _with_flag(stamps, table, roles.flag) if roles.flag else stamps


def _from_text(
    table: Table, name: str, periods: Stamps | None, order: str | None, zone: str | None, notes: list[str]
) -> Stamps:
    dates, times = split_stamps(table.columns[name])
    stamps = _from_times(list(map(read_time, times.texts)), times.codes)
    clues = DateClues(
        files=table.parts,
        zone=zone,
        hours=partial(_hours_in_a_day, periods or stamps),
        is_title=name == TITLE_DAY,
        others=partial(_other_texts, table),
    )
    order = order or find_order(dates.texts, clues, notes)
    days = parse_dates(dates.texts, order).take(dates.codes)
    if periods and "" in dates.texts:  # a date in merged cells stands only on the first row of its day
        dated_row = carried_forward(np.where(dates.map(bool), np.arange(len(days)), np.nan))
        days = days[np.nan_to_num(dated_row).astype(int)]
    days[np.isnat(stamps.day)] = np.datetime64("NaT")
    is_range = stamps.is_range or any(map(RANGE_MARK.search, table.sample(name)[:_RANGE_CELLS]))
    return replace(stamps, day=days, is_range=is_range, order=order)


def _hours_in_a_day(stamps: Stamps) -> int:
    """23 or 25 if the rows could be those of a clock change; otherwise, how many hours or periods they name."""
    labels = stamps.seconds[:_COUNTED_ROWS] // HOUR_SECONDS if stamps.number is None else stamps.number[:_COUNTED_ROWS]
    counts = np.unique(labels, return_counts=True)[1]
    periods = len(counts) + int((counts == 2 * np.median(counts)).sum())  # a repeated hour counts twice
    return next((hours for hours in CHANGE_DAY_HOURS if periods in (hours, 2 * hours, 4 * hours)), periods)


def _other_texts(table: Table) -> list[str]:
    return [*table.remarks, *(table.cell(name, 0)[:STAMP_CHARACTERS] for name in table.columns)]


def _from_typed(column: pa.Array) -> Stamps:
    instants = column.cast(pa.timestamp(column.type.unit)).to_numpy(zero_copy_only=False)
    utc = pd.DatetimeIndex(instants).round("s").as_unit("s")
    if column.type.tz is None:
        return _from_wall(utc.to_numpy())
    wall = utc.tz_localize("UTC").tz_convert(column.type.tz).tz_localize(None).to_numpy()
    offset = ((wall - utc.to_numpy()).astype(np.int64) // 60).astype(np.int16)
    return replace(_from_wall(wall), offset=offset, zone=column.type.tz if "/" in column.type.tz else None)


def _from_wall(wall: Times) -> Stamps:
    day = wall.astype("datetime64[D]")
    return Stamps(
        day=day,
        seconds=(wall - day).astype(np.int64).astype(np.int32),
        offset=np.full(len(wall), NO_OFFSET, np.int16),
        fold=np.full(len(wall), UNMARKED, np.int8),
    )


def _from_times(times: list[ClockTime | None], codes: Codes) -> Stamps:
    """`codes` are each row's index into `times`. The stamps' `day` only marks which rows could be read."""
    or_midnight = [time or ClockTime(0) for time in times]

    def by_row(values: list[Any], kind: np.typing.DTypeLike) -> np.typing.NDArray[Any]:
        array = np.array(values, kind)
        return np.full(len(codes), array[0]) if len(set(values)) == 1 else array.take(codes)

    return Stamps(
        day=by_row(["1970-01-01" if time else "NaT" for time in times], "datetime64[D]"),
        seconds=by_row([time.seconds for time in or_midnight], np.int32),
        offset=by_row([NO_OFFSET if time.offset is None else time.offset for time in or_midnight], np.int16),
        fold=by_row([time.fold for time in or_midnight], np.int8),
        is_range=any(time.is_range for time in or_midnight),
    )


def _from_periods(table: Table, name: str, roles: TimeColumns) -> Stamps:
    """The column holds times of day or numbers, whichever it has more of. The others cannot be read."""
    codes, texts = table.distinct(name)
    labels = read_labels(texts)
    times = [label if isinstance(label, ClockTime) else None for label in labels]
    numbered = [label if isinstance(label, NumberedPeriod) else None for label in labels]
    if numbered.count(None) >= times.count(None):
        return _from_times(times, codes)
    quarters = [
        ClockTime(_QUARTER_SECONDS * max(label.quarter - 1, 0), fold=label.fold) if label else None
        for label in numbered
    ]
    stamps = _from_times(quarters, codes)
    within_hour = whole_numbers(table, roles.minute or roles.interval, default=0)
    minutes = (within_hour - 1) * (60 // max(int(within_hour.max()), 1)) if roles.interval else within_hour
    return replace(
        stamps,
        day=np.where(within_hour < 0, np.datetime64("NaT"), stamps.day),
        seconds=(stamps.seconds + 60 * minutes).astype(np.int32),
        number=np.array([label.number if label else -1 for label in numbered], np.int32)[codes],
    )


def _with_flag(stamps: Stamps, table: Table, name: str) -> Stamps:
    """The column names each row's zone, such as `CEST`, or says yes or no."""
    flags = table.distinct(name)
    offsets = flags.map(lambda text: OFFSETS.get(text.upper(), NO_OFFSET), np.int16)
    if (offsets != NO_OFFSET).any():
        if stamps.number is None:
            return replace(stamps, offset=np.where(stamps.has_offset, stamps.offset, offsets))
        return replace(stamps, fold=(offsets == offsets.min()).astype(np.int8))
    is_set = flags.map(lambda text: text.upper() in YES)
    if not is_set.any():
        return stamps
    # A flag that is set for hours on end marks summer time; otherwise it marks the repeat.
    flagged = stamps.seconds[is_set] // HOUR_SECONDS if stamps.number is None else stamps.number[is_set]
    marks_summer = len(np.unique(flagged)) > _MOST_REPEATED_LABELS
    return replace(stamps, fold=(is_set != marks_summer).astype(np.int8))
