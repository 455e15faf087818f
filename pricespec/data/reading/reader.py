"""One table through the last phases: each row's instant, and its numbers."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pricespec.data.reading.checks import check_periods, convention_notes, skipped_hour_notes, twin_notes
from pricespec.data.reading.numbers import find_decimal, parse_numbers
from pricespec.data.reading.placeholders import find_placeholder, without_marks
from pricespec.data.reading.series import Reading
from pricespec.data.reading.table import TITLE_DAY, Table
from pricespec.data.reading.times.clock import Clocks, place_rows
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.ends import find_stamp
from pricespec.data.reading.times.instants import StampedRows
from pricespec.data.reading.times.misdated import redated
from pricespec.data.reading.times.periods import period_minutes
from pricespec.data.reading.times.stamps import Stamps, read_stamps
from pricespec.data.reading.times.unreadable import readable_rows
from pricespec.errors import DataError
from pricespec.language.duration import MINUTES_IN, Duration
from pricespec.numerics.arrays import Floats
from pricespec.spec.reading import Description


def read_rows(
    table: Table,
    roles: TimeColumns,
    columns: list[str],
    key: str | None,
    given: Description,
    clocks: Clocks,
    notes: list[str],
    faulty: Collection[str] = (),
) -> Reading:
    """`columns` are the numeric columns to read, the main one first; `key` tells series apart.

    The `faulty` ones are known to have a bad cell in another batch of the table.
    """
    table, stamps = _stamps(table, roles, columns[0], given, clocks, notes)
    table, values = _numbers(table, [name for name in columns if name not in faulty], given, notes)

    stamp = (given.stamp or find_stamp(table, roles, stamps, clocks.market, notes)) if stamps.are_moments else None
    series = table.distinct(key).codes if key else np.zeros_like(table.part)
    prices = values[columns[0]] if columns[0] in values else np.ones(len(table))
    rows = redated(table, roles, StampedRows(stamps, table.part, series, prices, is_ending=stamp == "end"), notes)
    given_clocks = clocks
    instants, clocks = place_rows(table, rows, roles, given_clocks, notes)

    notes += convention_notes(table, rows.stamps, given_clocks, clocks)
    check_periods(table, roles, rows, instants.seconds, clocks.file)
    notes += twin_notes(table, roles, rows.stamps, instants.seconds, clocks.file)
    notes += skipped_hour_notes(table, rows, instants)

    table = _with_time_keys(table, roles, rows.stamps, clocks).described(
        stamp=stamp, path=given.path, where=given.where
    )
    existing = slice(None) if instants.exists.all() else instants.exists  # a slice copies nothing
    return Reading(
        table=table.keep(instants.exists),
        roles=roles,
        used=[*roles.names, *columns, *([key] if key else [])],
        seconds=instants.seconds[existing],
        values={name: column[existing] for name, column in values.items()},
        decimal=given.decimal,
        clocks=clocks,
    )


def _stamps(
    table: Table, roles: TimeColumns, main: str, given: Description, clocks: Clocks, notes: list[str]
) -> tuple[Table, Stamps]:
    """The rows whose time can be read, and those times as written."""
    zone_name = getattr(clocks.file or clocks.market, "key", None)
    stamps = read_stamps(table, roles, given.dates, zone_name, notes)
    readable = readable_rows(table, roles, stamps, main, notes)
    length = given.period.count * MINUTES_IN[given.period.unit] if given.period else None
    return table.keep(readable), replace(stamps.keep(readable), length=length)


def _numbers(table: Table, columns: list[str], given: Description, notes: list[str]) -> tuple[Table, dict[str, Floats]]:
    """The table with its `decimal` and `na_values` described, and those columns that can be parsed whole."""
    marks = list(given.na_values or ())
    table = without_marks(table, columns, marks)
    values: dict[str, Floats] = {}
    decimals = set()
    for name in columns:
        with suppress(DataError):  # raised again for the series that holds the bad cell
            decimal = given.decimal or find_decimal(table, name, notes)
            values[name] = parse_numbers(table, name, decimal)
            if decimal:
                decimals.add(decimal)
            if given.na_values is None and (mark := find_placeholder(name, values[name], notes)):
                values[name] = np.where(values[name] == mark, np.nan, values[name])
                marks.append(str(mark))
    only_decimal = decimals.pop() if len(decimals) == 1 else None
    return table.described(decimal=only_decimal, na_values=tuple(dict.fromkeys(marks))), values


def _with_time_keys(table: Table, roles: TimeColumns, stamps: Stamps, clocks: Clocks) -> Table:
    """With the keys that would give these times without a guess."""
    minutes = period_minutes(stamps)
    return table.described(
        day=stamps.day[0].astype(object) if roles.stamp == TITLE_DAY and len(table.parts) == 1 else None,
        time=tuple(name for name in roles.names if name != roles.flag),
        dates=stamps.order,
        period=Duration(minutes, "min") if minutes else None,
        clock=str(clocks.file) if clocks.file and not clocks.rivals else None,
    )
