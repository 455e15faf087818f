"""Work out which columns give the time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields

from pricespec.data.reading.cells import read_label, split_stamp, time_in_stamp
from pricespec.data.reading.names import words
from pricespec.data.reading.samples import GLANCE, mostly
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.date_columns import date_roles, has_times
from pricespec.data.reading.times.period_columns import period_roles
from pricespec.data.reading.vocabulary import BOOKKEEPING, DATE_FIELDS, HOUR, NO, PERIOD, REPEAT_FLAG, YES
from pricespec.data.reading.zone_names import OFFSETS
from pricespec.errors import DataError, listed

_FIRST_COLUMNS = 64  # no later one is looked at, unless the spec names it
_FLAG_VALUES = {*YES, *NO, *OFFSETS}


@dataclass(frozen=True)
class TimeColumns:
    """The name of the column in each role, where there is one."""

    stamp: str | None = None
    """A date, with or without a time of day."""
    number: str | None = None
    """A spreadsheet's serial day, or Unix time."""
    year: str | None = None
    """A year, or YYYYMM."""
    month: str | None = None
    day: str | None = None
    period: str | None = None
    """An hour, a time of day, a range or a period number."""
    minute: str | None = None
    interval: str | None = None
    """The number of a period within its hour."""
    flag: str | None = None
    """Tells the two passes through a repeated hour apart."""

    @property
    def names(self) -> list[str]:
        return [name for role in fields(self) if (name := getattr(self, role.name))]


def find_time_columns(table: Table, given: Sequence[str], reserved: Sequence[str] = ()) -> TimeColumns:
    """`given` is the spec's `time`; `reserved` columns have another role."""
    names = [table.require(name, ("time",)) for name in given]
    names = names or [name for name in list(table.columns)[:_FIRST_COLUMNS] if name not in reserved]
    samples = {name: table.sample(name) for name in names}
    roles = date_roles(samples, bool(given), table.has_header)
    if not roles:
        raise DataError(
            f"{table.parts[0]} has no column of dates among {listed(names)}; name it under `time`, "
            "or write the dates as YYYY-MM-DD",
            ("time",),
        )
    if not has_times(roles, samples):
        others = {name: cells for name, cells in samples.items() if name not in roles.values()}
        roles |= period_roles(others, ignores_names=bool(given) or not table.has_header)
    flags = (name for name in table.columns if name not in roles.values() and _is_flag(table, name))
    return TimeColumns(**roles, flag=next(flags, None))


def has_dates(table: Table, given: Sequence[str]) -> bool:
    """Whether some column gives each row's day. `given` is the spec's `time`."""
    names = list(filter(None, map(table.find, given))) or list(table.columns)[:_FIRST_COLUMNS]
    if mostly(table.sample(names[0]), lambda cell: not cell.isdigit() and split_stamp(cell)):
        return True  # the usual case, found without a look at the other columns
    return bool(date_roles({name: table.sample(name) for name in names}, bool(given), table.has_header))


def is_time_like(table: Table, name: str) -> bool:
    """Whether a column that is not used for the time is another way of telling it."""
    text, cells = words(name), table.sample(name)
    is_named = HOUR.search(text) or PERIOD.search(text) or re.fullmatch("|".join(DATE_FIELDS.values()), text)
    return mostly(cells[:GLANCE], split_stamp) or bool(is_named and mostly(cells, read_label))


def other_times(table: Table, roles: TimeColumns) -> list[str]:
    """The further columns that give each row's own date and time of day."""
    top = table.head(GLANCE)
    names = [name for name in list(table.columns)[:_FIRST_COLUMNS] if name not in roles.names]
    return [name for name in names if not BOOKKEEPING.search(words(name)) and mostly(top.sample(name), time_in_stamp)]


def _is_flag(table: Table, name: str) -> bool:
    if REPEAT_FLAG.search(words(name)):
        return mostly(table.sample(name), lambda cell: cell.upper() in _FLAG_VALUES)
    # A column of zones, in whatever language. Other abbreviations could be areas, or mean prevailing time.
    return len(table) > 0 and table.cell(name, 0) == "UTC" and set(table.sample(name)) == {"UTC"}
