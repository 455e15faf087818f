"""Tell the times in a tree from its values, and give times to values that have none."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any

from pricespec.data.reading.cells import read_clock, read_label, split_stamp
from pricespec.data.reading.table import words

Path = tuple[str, ...]
Fields = dict[Path, Any]

LABEL_CHARACTERS = 120  # anything longer is prose
DAY_LENGTHS = {hours * per_hour for hours in (23, 24, 25) for per_hour in (1, 2, 4, 12)}
WRAPPED_EPOCH = re.compile(r"/Date\((-?[0-9]{1,14})(?:[-+]\d{4})?\)/")
_EPOCH = re.compile(r"1\d{9}(\d{3})?(\.\d+)?")
_NUMBER = re.compile(r"\s*[-−+]?\d[\d.,\s]*([eE][-+]?\d+)?")
_PERIOD = re.compile(
    r"hour|\b(hr?|he|sp|ora|uur|mtu|ptu|isp)\b|hora|heure|stunde|godz|saat|time|period|interval|slot|quarter"
)
_END = re.compile(r"\b(end|to|until|stop)\b")
_NOT_A_START = re.compile(rf"updat|creat|publi|modif|issue|generat|retriev|fetch|{_END.pattern}")
_STEP_NAME = re.compile(r"resol|interval|step|freq|granul|period|duration")
_STEP = re.compile(r"(?:pt?)?(\d{0,8}) ?(?:(ms|millis|s|sec|m|min|h|hour|d|day)(?:ute|e?c?ond)?(?:s|ly)?)?")
_UNIT_SECONDS = {"ms": 0.001, "millis": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "hour": 3600}
_DAY = 86_400
# A step without a unit, in minutes, seconds or milliseconds.
_USUAL_STEPS = {minutes * scale: 60 * minutes for minutes in (5, 15, 30, 60, 1440) for scale in (1, 60, 60_000)}


@lru_cache(maxsize=4096)
def label(path: Path) -> str:
    return words(path[-1][:LABEL_CHARACTERS])


def is_epoch(value: Any) -> bool:
    return type(value) in (str, int, float) and bool(_EPOCH.fullmatch(str(value)))


def is_time(value: Any) -> bool:
    # The year 1 stands for no date.
    if type(value) not in (str, int, float) or (text := str(value)).startswith("0001-"):
        return False
    return bool(
        _EPOCH.fullmatch(text)
        or WRAPPED_EPOCH.fullmatch(text)
        or (len(text) > 5 and split_stamp(text[:LABEL_CHARACTERS]))
    )


def is_number(value: Any) -> bool:
    return type(value) in (int, float) or (type(value) is str and bool(_NUMBER.fullmatch(value)))


def tells_date(path: Path, value: Any) -> bool:
    return is_time(value) and not re.search(r"\b(id|version)\b", label(path))


def tells_time(path: Path, value: Any) -> bool:
    """A date, a part of one, or a period of the day."""
    if tells_date(path, value) or (label(path) == "year" and is_number(value)):
        return True
    return type(value) in (str, int) and bool(
        (_PERIOD.search(label(path)) or ":" in str(value)) and read_label(str(value))
    )


def some(items: Sequence[Any]) -> list[Any]:
    return [items[0], items[len(items) // 2], items[-1]] if items else []


def implied_times(fields: Mapping[Path, Any], count: int) -> Fields:
    """Columns of times for `count` bare values, from the start and step or the day among `fields`."""
    starts = [
        value
        for path, value in sorted(fields.items(), key=lambda item: not re.search("start|from|begin", label(item[0])))
        if tells_date(path, value) and not _NOT_A_START.search(label(path))
    ]
    if not starts:
        return {}
    step = next(filter(None, (_step(path, value) for path, value in fields.items())), None)
    start = str(starts[0])[:LABEL_CHARACTERS]
    if wrapped := WRAPPED_EPOCH.fullmatch(start):
        start = wrapped[1]
    if is_epoch(start):
        first = int(float(start) / (1000 if float(start) > 1e11 else 1))
        return {("time",): [first + step * index for index in range(count)]} if step else {}
    stamp = split_stamp(start)
    clock = read_clock(stamp[1]) if stamp and stamp[1] else None
    is_day = count in DAY_LENGTHS and not (clock and clock.seconds) and not _spans_days(fields, start)
    is_local = not clock or clock.offset is None
    # Periods are counted from midnight, which stays right when a local clock changes.
    if stamp and is_day and (not step or (is_local and abs(step * count - _DAY) <= 3600)):
        return {("time",): [start] * count, ("period",): list(range(1, count + 1))}
    try:
        moment = datetime.fromisoformat(start)
        if step == _DAY and moment.time() == time():
            moment = moment.replace(tzinfo=None)
        return {("time",): [str(moment + timedelta(seconds=step * index)) for index in range(count)]} if step else {}
    except (ValueError, OverflowError):
        return {}


def _spans_days(fields: Mapping[Path, Any], start: str) -> bool:
    """Whether a long step or a distant end shows that as many values as a day has are not one day's."""
    for path, value in fields.items():
        if _STEP_NAME.search(label(path)) and re.search(r"(?i)month|week|year|^p\d+[mwy]$", str(value)):
            return True
        if _END.search(label(path)):
            with suppress(ValueError, TypeError):
                if datetime.fromisoformat(value) - datetime.fromisoformat(start) > timedelta(hours=25):
                    return True
    return False


def _step(path: Path, value: Any) -> int | None:
    """In seconds, from `PT15M`, `1h`, `hourly`, or a number whose key or size gives its unit."""
    match = _STEP_NAME.search(label(path)) and _STEP.fullmatch(str(value).lower().replace("daily", "day"))
    if not match or not match[0] or re.fullmatch(r"p\d+m|ms?", match[0]):  # months
        return None
    in_key = re.search(r"\b(ms|millis|sec|min|hour)", label(path))
    if unit := match[2] or (in_key and in_key[1]):
        return int(int(match[1] or 1) * _UNIT_SECONDS.get(unit, _DAY))
    return _USUAL_STEPS.get(int(match[1] or 0))
