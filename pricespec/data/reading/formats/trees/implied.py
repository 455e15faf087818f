"""Give times to a bare list of values, from a start and a step, or a day, that stand beside it."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import Any

from pricespec.data.reading.cells import read_clock, split_stamp
from pricespec.data.reading.formats.trees.values import (
    DAY_LENGTHS,
    LABEL_CHARACTERS,
    WRAPPED_UNIX_TIME,
    Fields,
    KeyPath,
    is_unix_time,
    label,
    tells_date,
)
from pricespec.data.reading.units import DAY_SECONDS, HOUR_SECONDS, MOST_UNIX_SECONDS

TIME, PERIOD = ("time",), ("period",)
"""The paths of the columns that are added."""

_LONGEST_DAY = timedelta(hours=25)
_START = re.compile(r"start|from|begin")
_END = re.compile(r"\b(end|to|until|stop)\b")
_NOT_A_START = re.compile(rf"updat|creat|publi|modif|issue|generat|retriev|fetch|{_END.pattern}")
_STEP_NAME = re.compile(r"resol|interval|step|freq|granul|period|duration")
_STEP = re.compile(  # PT15M, 1h, 15 minutes, hourly, 900
    r"(?:pt?)?(?P<count>\d{0,8}) ?(?:(?P<unit>ms|millis|s|sec|m|min|h|hour|d|day)(?:ute|e?c?ond)?(?:s|ly)?)?"
)
_MONTHS = re.compile(r"p\d+m|ms?")  # in ISO 8601, and in pandas
_LONG_STEP = re.compile(r"(?i)month|week|year|^p\d+[mwy]$")
_UNIT_IN_A_KEY = re.compile(r"\b(ms|millis|sec|min|hour)")
_UNIT_SECONDS = {
    **dict.fromkeys(("ms", "millis"), 0.001),
    **dict.fromkeys(("s", "sec"), 1),
    **dict.fromkeys(("m", "min"), 60),
    **dict.fromkeys(("h", "hour"), HOUR_SECONDS),
    **dict.fromkeys(("d", "day"), DAY_SECONDS),
}
# A step without a unit, in minutes, seconds or milliseconds.
_USUAL_STEPS = {minutes * scale: 60 * minutes for minutes in (5, 15, 30, 60, 1440) for scale in (1, 60, 60_000)}


def implied_times(fields: Fields, count: int) -> Fields:
    """Columns of times for `count` values. Empty if the `fields` beside them imply none."""
    if (start := _start(fields)) is None:
        return {}
    step = next(filter(None, (_step_seconds(path, value) for path, value in fields.items())), None)
    if _is_one_day(fields, start, step, count):
        # Periods are counted from midnight, which stays right when a local clock changes.
        return {TIME: [start] * count, PERIOD: list(range(1, count + 1))}
    if not step:
        return {}
    if is_unix_time(start):
        first = int(float(start) / (1000 if float(start) > MOST_UNIX_SECONDS else 1))
        return {TIME: [first + step * index for index in range(count)]}
    try:
        moment = datetime.fromisoformat(start)
        if step == DAY_SECONDS and moment.time() == time():
            moment = moment.replace(tzinfo=None)  # whole days, whatever the clock does later
        return {TIME: [str(moment + timedelta(seconds=step * index)) for index in range(count)]}
    except (ValueError, OverflowError):
        return {}


def _start(fields: Fields) -> str | None:
    """The date that is called a start, or else the first that could be one."""
    dates = [path for path, value in fields.items() if tells_date(path, value) and not _NOT_A_START.search(label(path))]
    if not dates:
        return None
    path = next((path for path in dates if _START.search(label(path))), dates[0])
    start = str(fields[path])[:LABEL_CHARACTERS]
    return wrapped[1] if (wrapped := WRAPPED_UNIX_TIME.fullmatch(start)) else start


def _is_one_day(fields: Fields, start: str, step: int | None, count: int) -> bool:
    if count not in DAY_LENGTHS or is_unix_time(start) or not (stamp := split_stamp(start)):
        return False
    clock = read_clock(stamp.time)
    if (clock and clock.seconds) or _spans_days(fields, start):
        return False
    is_local = not clock or clock.offset is None
    return not step or (is_local and abs(step * count - DAY_SECONDS) <= HOUR_SECONDS)


def _spans_days(fields: Fields, start: str) -> bool:
    """Whether a long step or a distant end shows that as many values as a day has are not one day's."""
    for path, value in fields.items():
        if _STEP_NAME.search(label(path)) and _LONG_STEP.search(str(value)):
            return True
        if _END.search(label(path)):
            with suppress(ValueError, TypeError):
                if datetime.fromisoformat(value) - datetime.fromisoformat(start) > _LONGEST_DAY:
                    return True
    return False


def _step_seconds(path: KeyPath, value: Any) -> int | None:
    """A bare number's unit is in its key, or follows from its size."""
    if not _STEP_NAME.search(label(path)):
        return None
    text = str(value).lower().replace("daily", "day")
    if not text or _MONTHS.fullmatch(text) or not (step := _STEP.fullmatch(text)):
        return None
    in_key = _UNIT_IN_A_KEY.search(label(path))
    if unit := step["unit"] or (in_key and in_key[1]):
        return int(int(step["count"] or 1) * _UNIT_SECONDS[unit])
    return _USUAL_STEPS.get(int(step["count"] or 0))
