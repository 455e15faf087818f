"""Work out which columns give the time."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise

from pricespec.data.reading.cells import OFFSETS, read_clock, read_label, split_stamp
from pricespec.data.reading.table import Table, words
from pricespec.data.reading.times.stated import clocks_in_name
from pricespec.data.reading.vocabulary import (
    BOOKKEEPING,
    DATE_FIELDS,
    ENDING,
    HOUR,
    PERIOD,
    REPEAT_FLAG,
    TIMELY,
    UNIVERSAL,
)
from pricespec.errors import DataError, listed

_FIRST_COLUMNS = 64
_YEAR_MONTH = r"(19|20)\d\d(0[1-9]|1[0-2])"
_MOST_PERIODS = 300  # five-minute periods of a 25-hour day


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
    roles = _date_roles(table, samples, bool(given))
    if not roles:
        raise DataError(
            f"{table.parts[0]} has no column of dates among {listed(names)}; name it under `time`, "
            "or write the dates as YYYY-MM-DD",
            ("time",),
        )
    rest = {name: cells for name, cells in samples.items() if name not in roles.values()}
    if not _has_times(roles, samples):
        roles |= _period_roles(rest, is_free=bool(given) or not table.has_header)
    flags = (name for name in table.columns if REPEAT_FLAG.search(words(name)) and name not in roles.values())
    return TimeColumns(**roles, flag=next((name for name in flags if _is_flag(table.sample(name))), None))


def has_dates(table: Table, given: Sequence[str]) -> bool:
    """Whether some column gives each row's day. `given` is the spec's `time`."""
    names = list(filter(None, map(table.find, given))) or list(table.columns)[:_FIRST_COLUMNS]
    if _mostly(table.sample(names[0]), lambda cell: not cell.isdigit() and split_stamp(cell)):
        return True  # the usual case, found without a look at the other columns
    return bool(_date_roles(table, {name: table.sample(name) for name in names}, bool(given)))


def is_time_like(table: Table, name: str) -> bool:
    """Whether a column that is not used for the time is another way of telling it."""
    text, cells = words(name), table.sample(name)
    is_named = HOUR.search(text) or PERIOD.search(text) or re.fullmatch("|".join(DATE_FIELDS.values()), text)
    return _mostly(cells[:40], split_stamp) or bool(is_named and _mostly(cells, read_label))


def other_times(table: Table, roles: TimeColumns) -> list[str]:
    """The further columns that give each row's own date and time of day."""
    names = (name for name in list(table.columns)[:_FIRST_COLUMNS] if name not in roles.names)
    samples = {name: table.head(40).sample(name) for name in names if not BOOKKEEPING.search(words(name))}
    return [
        name for name, cells in samples.items() if _mostly(cells, lambda cell: (split_stamp(cell) or "  ")[1].strip())
    ]


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= 0.6 * len(cells)


def _matching(pattern: str) -> Callable[[str], object]:
    return re.compile(rf"(?:{pattern})(?:\.0+)?").fullmatch


def _date_roles(table: Table, samples: dict[str, list[str]], is_given: bool) -> dict[str, str]:
    def rank(name: str) -> tuple[int, ...]:
        parts = [part for cell in samples[name][:100] if (part := split_stamp(cell))]
        clocks = [clock for _, time in parts if (clock := read_clock(time))]
        is_absolute = bool(UNIVERSAL.search(words(name))) or (
            bool(clocks) and all(clock.offset is not None for clock in clocks)
        )
        has_times = len({clock.seconds for clock in clocks}) > 1
        is_constant = len(set(samples[name])) == 1
        return (
            bool(BOOKKEEPING.search(words(name))),
            is_constant,
            not has_times,
            2 * len(set(samples[name])) < max(len(set(samples[other])) for other in stamps),  # such as a model's run
            not is_absolute,
            not (is_absolute or clocks_in_name(name)),
            bool(ENDING.search(words(name))),
            -len(set(samples[name])),  # of twins, one may be wrong in a repeated hour
        )

    def is_stamp(name: str) -> bool:
        is_numeric = _mostly(samples[name][:40], _matching(r"\d+"))
        may_be = (
            not (is_numeric and table.has_header)
            or is_given
            or TIMELY.search(words(name))
            or name == next(iter(samples))
        )
        return bool(may_be) and _mostly(samples[name][:40], split_stamp)

    if stamps := list(filter(is_stamp, samples)):
        return {"stamp": min(stamps, key=rank) if len(stamps) > 1 else stamps[0]}
    if split := _split_date(samples, is_free=is_given or not table.has_header):
        return split
    likely = [name for at, name in enumerate(samples) if is_given or not at or TIMELY.search(words(name))]
    numbers = [name for name in likely if _is_unix_time(samples[name]) or _is_serial_days(samples[name], is_given)]
    numbers.sort(key=lambda name: (bool(BOOKKEEPING.search(words(name))), bool(ENDING.search(words(name)))))
    return {"number": numbers[0]} if numbers else {}


def _is_unix_time(cells: Sequence[str]) -> bool:
    return _mostly(cells, _matching(r"1\d{9}(\d{3})?"))


def _is_serial_days(cells: Sequence[str], is_given: bool) -> bool:
    """Unlike a load of that size, days come in regular steps."""
    is_serial = _matching(r"[2-6]\d{4}([.,]\d+)?")
    if not _mostly(cells, is_serial):
        return False
    minutes = sorted({round(1440 * float(cell.replace(",", "."))) for cell in cells[:100] if is_serial(cell)})
    steps = Counter(later - earlier for earlier, later in pairwise(minutes))
    return is_given or 4 * max(steps.values(), default=0) >= steps.total()


def _split_date(samples: dict[str, list[str]], is_free: bool) -> dict[str, str]:
    """Year, month and day in columns of their own: by name, or in that order where names cannot tell."""
    roles = {
        role: name
        for name in reversed(samples)
        for role in ("year", "month", "day")
        if re.search(rf"(^| )({DATE_FIELDS[role]})$", words(name)) and _mostly(samples[name], _matching(r"\d{1,4}"))
    }
    for name, cells in samples.items():
        if "day" in roles and "month" not in roles and _mostly(cells, _matching(_YEAR_MONTH)):
            return {"year": name, "day": roles["day"]}
    if {"year", "month"} <= roles.keys():
        return roles
    names = list(samples)
    patterns = {"year": r"(19|20)\d\d", "month": r"0?[1-9]|1[0-2]", "day": r"[0-2]?\d|3[01]"}
    for start in range(len(names) - 2 if is_free else 0):
        roles = dict(zip(patterns, names[start:], strict=False))
        if all(_mostly(samples[name], _matching(patterns[role])) for role, name in roles.items()):
            return roles
    monthly = [name for name in names[:1] if _mostly(samples[name], _matching(_YEAR_MONTH))]
    return {"year": monthly[0]} if monthly else {}


def _has_times(roles: dict[str, str], samples: dict[str, list[str]]) -> bool:
    if "number" in roles:
        return any(re.search(r"[.,]\d*[1-9]|\d{10}", cell) for cell in samples[roles["number"]])
    if "stamp" not in roles:
        return False
    clocks = (read_clock(part[1]) for cell in samples[roles["stamp"]] if (part := split_stamp(cell)))
    return any(clock and clock.seconds for clock in clocks)


def _period_roles(samples: dict[str, list[str]], is_free: bool) -> dict[str, str]:
    def rank(name: str) -> int | None:
        text, cells = words(name), samples[name]
        if BOOKKEEPING.search(text) and not is_free:
            return None
        labels = [label for cell in cells if (label := read_label(cell))]
        if len(labels) < 0.9 * len(cells) or len(set(labels)) < min(2, len(cells)) or not labels:
            return None
        numbers = {label[0] for label in labels if isinstance(label, tuple)}
        if not numbers:  # of two times of day, the one that names its clock, and the start before the end
            return -2 * bool(clocks_in_name(name)) + bool(ENDING.search(text))
        if HOUR.search(text) or PERIOD.search(text):
            return None if max(numbers) > _MOST_PERIODS else 2 if HOUR.search(text) else 3
        counts_periods = min(numbers) <= 1 and len(numbers) >= max(numbers) and 23 <= max(numbers) <= 100
        return 4 if (is_free or text.startswith("column ")) and (counts_periods or len(samples) == 1) else None

    ranks = {name: found for name in samples if (found := rank(name)) is not None}
    if not ranks:
        return {}
    roles = {"period": min(ranks, key=lambda name: ranks[name])}
    for name, cells in samples.items():
        if name != roles["period"] and ranks[roles["period"]] >= 2 and len(set(cells)) > 1:
            if re.search(rf"(^| )({DATE_FIELDS['minute']})$", words(name)) and _mostly(cells, _matching(r"[0-5]?\d")):
                return roles | {"minute": name}
            if PERIOD.search(words(name)) and all(map(_matching(r"0?[1-9]|1[0-2]"), cells)):
                return roles | {"interval": name}
    return roles


def _is_flag(cells: Sequence[str]) -> bool:
    return _mostly(cells, lambda cell: cell.upper() in {"Y", "N", "YES", "NO", "TRUE", "FALSE", "0", "1", *OFFSETS})
