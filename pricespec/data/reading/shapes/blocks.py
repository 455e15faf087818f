"""Rows without a date of their own take it from the title above them, or from the name of their sheet or file."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.cells import split_stamp, time_in_stamp
from pricespec.data.reading.layout.titles import delivery_days
from pricespec.data.reading.names import words
from pricespec.data.reading.numbers import is_typed
from pricespec.data.reading.table import TITLE_DAY, NoTableError, Table, as_text
from pricespec.data.reading.vocabulary import DELIVERY
from pricespec.errors import DataError, listed
from pricespec.numerics.arrays import Bools, carried_forward

_TITLE_COLUMNS = 4  # a title between the blocks starts in one of the first columns
_DATE_LABEL = re.compile(r"(?i)^(date|day|datum|fecha): *")


def with_title_days(table: Table, given: str, notes: list[str]) -> Table:
    """`given` is the spec's `day`, which holds down to the first title among the rows."""
    table, announced, is_title = _titles_among_rows(table)
    if 2 * is_title.sum() > len(table) + 2:  # so many are no titles, but dates of an unknown form
        raise NoTableError(f"{table.parts[0]} has no column of dates that can be read; name it under `time`", ("time",))
    title_row = carried_forward(np.where(announced != "", np.arange(len(table)), np.nan))
    first_day = (given or _day_of_table(table, notes)) if np.isnan(title_row[0]) else ""
    days = pa.array([*announced, first_day]).take(np.nan_to_num(title_row, nan=len(table)).astype(int))
    return replace(table, columns={TITLE_DAY: days} | table.columns).keep(~is_title).described(shape="blocks")


def _titles_among_rows(table: Table) -> tuple[Table, np.typing.NDArray[np.object_], Bools]:
    """The table with only times in its periods; the date that each row announces; and whether it does no more."""
    announced = np.full(len(table), "", object)
    is_title = np.ones(len(table), bool)
    for column in table.columns.values():  # a blank row belongs to no day
        is_title &= pc.equal(pc.utf8_trim_whitespace(as_text(column)), "").to_numpy(zero_copy_only=False)
    for name in list(table.columns)[:_TITLE_COLUMNS]:
        if is_typed(table.columns[name]):
            continue
        cells = table.distinct(name)
        days = cells.map(lambda text: next(iter(delivery_days([text])), ""), object)
        announced = np.where(announced == "", days, announced)
        # A day's first row may give the date beside its time, and the others only their time.
        is_period = cells.map(lambda text: bool(time_in_stamp(text)) and " - " not in text)
        is_title |= (days != "") & ~is_period
        if is_period.any():
            times = pa.array([time_in_stamp(text) or text for text in cells.texts])
            table = replace(table, columns=table.columns | {name: times.take(cells.codes)})
    return table, announced, is_title


def _day_of_table(table: Table, notes: list[str]) -> str:
    """From its titles, or else from the name of its sheet or file."""
    place = table.parts[0]
    for line in table.remarks:  # the nearest first
        days = delivery_days([line])
        if len(days) == 1 and not _has_rival(line, days[0], table.remarks):
            return days[0]
    days = delivery_days(table.remarks)
    in_names = delivery_days(re.split(r"[\[\]/]", place)[::-1])  # archive.zip/file.xlsx[sheet], from the right
    agreed = [day for day in days if in_names and _digits(day) == _digits(in_names[0])]
    if len(agreed) == 1:
        return agreed[0]
    if days:
        raise DataError(f"the rows of {place} have no date, and its titles give {listed(days)}; set `day`", ("day",))
    if not in_names:
        raise NoTableError(
            f"{place} has no table with dates: neither its rows, its titles nor its name give one; "
            "set `day`, or name the column of dates under `time`",
            ("day",),
        )
    notes.append("the rows have no date, so it was taken from the name of their file or sheet; `day` sets another")
    return in_names[0]


def _has_rival(line: str, day: str, remarks: Iterable[str]) -> bool:
    """Another title's date is a rival, unless only this one speaks of delivery or is no more than a date."""

    def rank(text: str) -> tuple[bool, bool]:
        return bool(DELIVERY.search(words(text))), bool(split_stamp(_DATE_LABEL.sub("", text)))

    return any(rank(other) >= rank(line) and set(delivery_days([other])) - {day} for other in remarks)


def _digits(date: str) -> list[str]:
    """What stays the same however a date is ordered and padded."""
    return sorted(re.sub(r"[\D0]", "", date))
