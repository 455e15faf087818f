"""Which columns give each row's date. The answer maps roles of `TimeColumns` to names."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from pricespec.data.grid import DAY_MINUTES
from pricespec.data.reading.cells import ClockTime, read_clock, split_stamp
from pricespec.data.reading.date_text import SERIAL_DAY, UNIX_TIME
from pricespec.data.reading.names import words
from pricespec.data.reading.samples import GLANCE, Samples, matching, mostly
from pricespec.data.reading.times.stated import clocks_in_name
from pricespec.data.reading.vocabulary import BOOKKEEPING, ENDING, TIMELY, UNIVERSAL, names_field

_COMPARED_CELLS = 100  # of each column that could be the time
_LEAST_REGULARITY = 0.25  # the share of steps between serial days that are the commonest one
_YEAR_MONTH = matching(r"(19|20)\d\d(0[1-9]|1[0-2])")
_FIELDS = {"year": matching(r"(19|20)\d\d"), "month": matching(r"0?[1-9]|1[0-2]"), "day": matching(r"[0-2]?\d|3[01]")}


def date_roles(samples: Samples, is_given: bool, has_header: bool) -> dict[str, str]:
    """Empty if no column does. `is_given` if the spec's `time` names these columns."""
    first = next(iter(samples), None)
    likely = [name for name in samples if is_given or name == first or TIMELY.search(words(name))]

    def is_stamp(name: str) -> bool:
        top = samples[name][:GLANCE]
        may_be_an_amount = has_header and name not in likely and mostly(top, matching(r"\d+"))  # such as 20250131
        return not may_be_an_amount and mostly(top, split_stamp)

    if stamps := list(filter(is_stamp, samples)):
        return {"stamp": _best_stamp({name: samples[name] for name in stamps}) if len(stamps) > 1 else stamps[0]}
    if fields := _fields(samples, goes_by_place=is_given or not has_header):
        return fields
    numbers = [name for name in likely if _is_unix_time(samples[name]) or _is_serial_days(samples[name], is_given)]
    numbers.sort(key=lambda name: (bool(BOOKKEEPING.search(words(name))), bool(ENDING.search(words(name)))))
    return {"number": numbers[0]} if numbers else {}


def has_times(roles: dict[str, str], samples: Samples) -> bool:
    """Whether the dates come with a time of day other than midnight."""
    if "number" in roles:  # a fraction of a day, or Unix time
        return any(re.search(r"[.,]\d*[1-9]|\d{10}", cell) for cell in samples[roles["number"]])
    return "stamp" in roles and any(time and time.seconds for time in map(_time_of, samples[roles["stamp"]]))


def _time_of(cell: str) -> ClockTime | None:
    return read_clock(stamp.time) if (stamp := split_stamp(cell)) else None


def _best_stamp(samples: Samples) -> str:
    variety = {name: len(set(cells)) for name, cells in samples.items()}

    def drawbacks(name: str) -> tuple[int, ...]:
        """The gravest first."""
        text = words(name)
        times = list(filter(None, map(_time_of, samples[name][:_COMPARED_CELLS])))
        has_offsets = bool(times) and all(time.offset is not None for time in times)
        is_absolute = has_offsets or bool(UNIVERSAL.search(text))
        return (
            bool(BOOKKEEPING.search(text)),
            variety[name] == 1,
            len({time.seconds for time in times}) <= 1,
            2 * variety[name] < max(variety.values()),  # such as a model's run
            not is_absolute,
            not (is_absolute or clocks_in_name(name)),
            bool(ENDING.search(text)),
            -variety[name],  # of twins, one may be wrong in a repeated hour
        )

    return min(samples, key=drawbacks)


def _is_unix_time(cells: Sequence[str]) -> bool:
    return mostly(cells, matching(UNIX_TIME))


def _is_serial_days(cells: Sequence[str], is_given: bool) -> bool:
    """Unlike a load of that size, days come in regular steps."""
    is_serial = matching(SERIAL_DAY)
    if not mostly(cells, is_serial):
        return False
    days = [float(cell.replace(",", ".")) for cell in cells[:_COMPARED_CELLS] if is_serial(cell)]
    minutes = sorted({round(DAY_MINUTES * day) for day in days})
    steps = Counter(later - earlier for earlier, later in pairwise(minutes))
    return is_given or max(steps.values(), default=0) >= _LEAST_REGULARITY * steps.total()


def _fields(samples: Samples, goes_by_place: bool) -> dict[str, str]:
    """Year, month and day in columns of their own: by name, or in that order where names cannot tell."""
    names = list(samples)
    by_name = {
        role: name
        for name in reversed(names)
        for role in _FIELDS
        if names_field(name, role) and mostly(samples[name], matching(r"\d{1,4}"))
    }
    if "day" in by_name and "month" not in by_name:
        for name in names:
            if mostly(samples[name], _YEAR_MONTH):
                return {"year": name, "day": by_name["day"]}
    if {"year", "month"} <= by_name.keys():
        return by_name
    if goes_by_place:
        for start in range(len(names) - 2):
            by_place = dict(zip(_FIELDS, names[start:], strict=False))
            if all(mostly(samples[name], _FIELDS[role]) for role, name in by_place.items()):
                return by_place
    return {"year": names[0]} if names and mostly(samples[names[0]], _YEAR_MONTH) else {}
