"""One table through the last phases: each row's instant, and its numbers."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from pricespec.data.reading.checks import check_periods, twin_notes
from pricespec.data.reading.numbers import find_decimal, parse_numbers
from pricespec.data.reading.placeholders import find_placeholder, without_marks
from pricespec.data.reading.series import Reading
from pricespec.data.reading.table import TITLE_DAY, Table, as_text, distinct
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.clock import Clocks, place_rows
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.ends import find_stamp
from pricespec.data.reading.times.instants import Rows
from pricespec.data.reading.times.misdated import redated
from pricespec.data.reading.times.periods import period_minutes
from pricespec.data.reading.times.stamps import Stamps, read_stamps
from pricespec.data.reading.times.unreadable import readable_rows, time_text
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
    table, stamps = _timed_rows(table, roles, columns[0], given, clocks, notes)
    table, values = _numbers(table, [name for name in columns if name not in faulty], given, notes)
    is_moment = not stamps.is_range and stamps.number is None and bool(stamps.seconds.any())
    stamp = (given.stamp or find_stamp(table, roles, stamps, clocks.market, notes)) if is_moment else None

    series = distinct(table.columns[key])[0] if key else np.zeros_like(table.part)
    rows = Rows(stamps, table.part, series, values.get(columns[0], np.ones(len(table))), is_ending=stamp == "end")
    stamps, misdated = redated(stamps, rows.group)
    if misdated is not None:
        notes.append(
            f"some rows stand in order but carry the date of the day before or after (the first at "
            f"{table.place(misdated)}, `{time_text(table, roles, misdated)}`); they were dated by their place"
        )
    rows = replace(rows, stamps=stamps)
    instants, clocks = place_rows(table, rows, roles, clocks, notes)
    check_periods(table, roles, rows, instants.seconds, clocks.file)
    notes += twin_notes(table, roles, stamps, instants.seconds, clocks.file)
    if (invented := ~instants.exists & np.isfinite(rows.prices)).any():
        where = f" in the hour that the clock skips (the first at {table.place(invented.argmax())})"
        remedy = "if the file keeps UTC or standard time all year, say so with `clock`"
        notes.append(Tally.of("dropped ", int(invented.sum()), f"{where}; {remedy}"))

    minutes = period_minutes(stamps)
    table = table.described(
        path=given.path,
        where=given.where,
        day=stamps.day[0].astype(object) if roles.stamp == TITLE_DAY and len(table.parts) == 1 else None,
        time=tuple(name for name in roles.names if name != roles.flag),
        dates=stamps.order,
        period=minutes and Duration(minutes, "min"),
        stamp=stamp,
        clock=str(clocks.file) if clocks.file and not clocks.rivals else None,
    )
    keep = slice(None) if instants.exists.all() else instants.exists
    used = [*roles.names, *columns, *filter(None, [key])]
    kept = {name: column[keep] for name, column in values.items()}
    return Reading(table.keep(instants.exists), roles, used, instants.seconds[keep], kept, given.decimal, clocks)


def _timed_rows(
    table: Table, roles: TimeColumns, main: str, given: Description, clocks: Clocks, notes: list[str]
) -> tuple[Table, Stamps]:
    stamps = read_stamps(table, roles, given.dates, getattr(clocks.file or clocks.market, "key", None), notes)
    has_value = np.zeros(len(table), bool)
    if np.isnat(stamps.day).any():
        has_value = pc.match_substring_regex(as_text(table.columns[main]), r"^[^\pL]*\d[^\pL]*$").to_numpy(False)
    readable = readable_rows(table, roles, stamps, has_value, notes)
    length = given.period.count * MINUTES_IN[given.period.unit] if given.period else None
    return table.keep(readable), replace(stamps.keep(readable), length=length)


def _numbers(table: Table, columns: list[str], given: Description, notes: list[str]) -> tuple[Table, dict[str, Floats]]:
    """The columns that can be parsed whole, and the table with their decimal mark, if they have but one."""
    table = without_marks(table, columns, given.na_values or ())
    values, decimals, marks = {}, set(), list(given.na_values or ())
    for name in columns:
        with suppress(DataError):
            decimal = given.decimal or find_decimal(table, name, notes)
            values[name] = parse_numbers(table, name, decimal)
            decimals |= {decimal} - {None}
            if given.na_values is None and (mark := find_placeholder(name, values[name], notes)):
                values[name] = np.where(values[name] == mark, np.nan, values[name])
                marks.append(str(mark))
    decimal = decimals.pop() if len(decimals) == 1 else None
    return table.described(decimal=decimal, na_values=tuple(dict.fromkeys(marks))), values
