"""Work out which columns give the time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

from pricespec.data.reading.cells import OFFSETS, read_clock, read_label, split_stamp
from pricespec.data.reading.table import Table, words
from pricespec.errors import DataError, listed

ENDING = re.compile(r"\b(end|ending|ended|ende|bis|to|until|fin|fim|hasta|slut|he)\b|end ?time|hourending|終了")
_BOOKKEEPING = re.compile(
    r"updat|creat|publi|modif|issue|download|export|retriev|revis|\brun|trad(e|ing) ?da|auction ?da"
)
_UNIVERSAL = re.compile(r"\b(utc|gmt)\b(?! ?[-+/])")
_TIMELY = re.compile(
    r"time|date|datum|data\b|fecha|\bday|zeit|stamp|epoch|unix|mtu|period|^column 1$|日|时间|날짜|дата"
)
_NAMES = {
    "year": r"year|yr|yyyy|jahr|ano|annee|anno|jaar|ar|rok|年|년|год",
    "month": r"month|mon|mm|monat|mes|mois|mese|maand|月|월|месяц",
    "day": r"day|dd|tag|dia|jour|giorno|dag|日|일|день",
    "minute": r"minutes?|min|minuto|分",
}
_HOUR = re.compile(r"hour|\bhr|\bh[eb]?\b|hora|heure|stunde|\bora\b|\buur|\btime|zeit|godz|tunti|saat|時|时|시간|час")
_PERIOD = re.compile(r"period|interval|\bsp\b|slot|block|\bmtu|\bptu|\bisp\b|quarter|\btp\b|コマ")
_FLAG = re.compile(r"dst|repeat|daylight|summer|time ?zone|\btz\b")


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
    names = names or [name for name in list(table.columns)[:64] if name not in reserved]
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
    flags = (name for name in table.columns if _FLAG.search(words(name)) and name not in roles.values())
    return TimeColumns(**roles, flag=next((name for name in flags if _is_flag(table.sample(name))), None))


def is_time_like(table: Table, name: str) -> bool:
    """Whether a column that is not used for the time is another way of telling it."""
    text, cells = words(name), table.sample(name)
    is_named = _HOUR.search(text) or _PERIOD.search(text) or re.fullmatch("|".join(_NAMES.values()), text)
    return _mostly(cells[:40], split_stamp) or bool(is_named and _mostly(cells, read_label))


def is_universal(name: str) -> bool:
    return bool(_UNIVERSAL.search(words(name)))


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= 0.6 * len(cells)


def _matching(pattern: str) -> Callable[[str], object]:
    return re.compile(rf"(?:{pattern})(?:\.0+)?").fullmatch


def _date_roles(table: Table, samples: dict[str, list[str]], is_given: bool) -> dict[str, str]:
    def rank(name: str) -> tuple[bool, ...]:
        parts = [part for cell in samples[name][:100] if (part := split_stamp(cell))]
        clocks = [clock for _, time in parts if (clock := read_clock(time))]
        is_absolute = is_universal(name) or (bool(clocks) and all(clock.offset is not None for clock in clocks))
        has_times = len({clock.seconds for clock in clocks}) > 1
        is_constant = len(set(samples[name])) == 1
        return (
            bool(_BOOKKEEPING.search(words(name))),
            is_constant,
            not has_times,
            bool(ENDING.search(words(name))),
            not is_absolute,
        )

    def is_stamp(name: str) -> bool:
        is_numeric = _mostly(samples[name][:40], _matching(r"\d+"))
        may_be = not is_numeric or is_given or _TIMELY.search(words(name)) or name == next(iter(samples))
        return bool(may_be) and _mostly(samples[name][:40], split_stamp)

    if stamps := list(filter(is_stamp, samples)):
        return {"stamp": min(stamps, key=rank)}
    if split := _split_date(samples, is_free=is_given or not table.has_header):
        return split
    for index, (name, cells) in enumerate(samples.items()):
        is_likely = is_given or index == 0 or _TIMELY.search(words(name))
        if is_likely and _mostly(cells, _matching(r"[2-6]\d{4}([.,]\d+)?|1\d{9}(\d{3})?")):
            return {"number": name}
    return {}


def _split_date(samples: dict[str, list[str]], is_free: bool) -> dict[str, str]:
    """Year, month and day in columns of their own: by name, or in that order where names cannot tell."""
    roles = {
        role: name
        for name in reversed(samples)
        for role in ("year", "month", "day")
        if re.search(rf"(^| )({_NAMES[role]})$", words(name)) and _mostly(samples[name], _matching(r"\d{1,4}"))
    }
    for name, cells in samples.items():
        if "day" in roles and "month" not in roles and _mostly(cells, _matching(r"(19|20)\d\d(0[1-9]|1[0-2])")):
            return {"year": name, "day": roles["day"]}
    if {"year", "month"} <= roles.keys():
        return roles
    names = list(samples)
    patterns = {"year": r"(19|20)\d\d", "month": r"0?[1-9]|1[0-2]", "day": r"[0-2]?\d|3[01]"}
    for start in range(len(names) - 2 if is_free else 0):
        roles = dict(zip(patterns, names[start:], strict=False))
        if all(_mostly(samples[name], _matching(patterns[role])) for role, name in roles.items()):
            return roles
    monthly = [name for name in names[:1] if _mostly(samples[name], _matching(r"(19|20)\d\d(0[1-9]|1[0-2])"))]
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
        labels = [label for cell in cells if (label := read_label(cell))]
        if len(labels) < 0.9 * len(cells) or len(set(labels)) < min(2, len(cells)) or not labels:
            return None
        numbers = {label[0] for label in labels if isinstance(label, tuple)}
        if not numbers:
            return int(bool(ENDING.search(text)))
        if _HOUR.search(text) or _PERIOD.search(text):
            return None if max(numbers) > 300 else 2 if _HOUR.search(text) else 3
        counts_periods = min(numbers) <= 1 and len(numbers) >= max(numbers) and 23 <= max(numbers) <= 100
        return 4 if (is_free or text.startswith("column ")) and (counts_periods or len(samples) == 1) else None

    ranks = {name: found for name in samples if (found := rank(name)) is not None}
    if not ranks:
        return {}
    roles = {"period": min(ranks, key=lambda name: ranks[name])}
    for name, cells in samples.items():
        if name != roles["period"] and ranks[roles["period"]] >= 2 and len(set(cells)) > 1:
            if re.search(rf"(^| )({_NAMES['minute']})$", words(name)) and _mostly(cells, _matching(r"[0-5]?\d")):
                return roles | {"minute": name}
            if _PERIOD.search(words(name)) and all(map(_matching(r"0?[1-9]|1[0-2]"), cells)):
                return roles | {"interval": name}
    return roles


def _is_flag(cells: Sequence[str]) -> bool:
    return _mostly(cells, lambda cell: cell.upper() in {"Y", "N", "YES", "NO", "TRUE", "FALSE", "0", "1", *OFFSETS})
