"""Tell the times in a tree from its other values."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from pricespec.data.reading.cells import read_label, split_stamp
from pricespec.data.reading.date_text import UNIX_TIME
from pricespec.data.reading.names import words

KeyPath = tuple[str, ...]
"""The keys that lead from one node down to another."""
Fields = dict[KeyPath, Any]
"""Values by their path from the object that holds them, such as those of one record."""

LABEL_CHARACTERS = 120  # anything longer is prose
DAY_LENGTHS = {hours * per_hour for hours in (23, 24, 25) for per_hour in (1, 2, 4, 12)}
"""How many periods a day can have."""
FEWEST_PERIODS = min(DAY_LENGTHS)
WRAPPED_UNIX_TIME = re.compile(r"/Date\((-?[0-9]{1,14})(?:[-+]\d{4})?\)/")
"""How .NET writes a time in JSON."""

_SCALARS = (str, int, float)
_SHORTEST_DATE = len("1/1/25")
_UNIX_TIME = re.compile(rf"{UNIX_TIME}(\.\d+)?")
_NUMBER = re.compile(r"\s*[-−+]?\d[\d.,\s]*([eE][-+]?\d+)?")
_IDENTIFIER = re.compile(r"\b(id|version)\b")
_PERIOD = re.compile(
    r"hour|\b(hr?|he|sp|ora|uur|mtu|ptu|isp)\b|hora|heure|stunde|godz|saat|time|period|interval|slot|quarter"
)


@lru_cache(maxsize=4096)
def label(path: KeyPath) -> str:
    """The words of the last key."""
    return words(path[-1][:LABEL_CHARACTERS])


def sample(items: Sequence[Any]) -> list[Any]:
    """The first, the middle and the last."""
    return [items[0], items[len(items) // 2], items[-1]] if items else []


def is_flat(values: Iterable[Any]) -> bool:
    return {dict, list}.isdisjoint(map(type, values))


def is_number(value: Any) -> bool:
    return type(value) in (int, float) or (type(value) is str and bool(_NUMBER.fullmatch(value)))


def is_unix_time(value: Any) -> bool:
    return type(value) in _SCALARS and bool(_UNIX_TIME.fullmatch(str(value)))


def is_date(value: Any) -> bool:
    """With or without a time of day."""
    if type(value) not in _SCALARS or (text := str(value)).startswith("0001-"):  # the year 1 stands for no date
        return False
    if _UNIX_TIME.fullmatch(text) or WRAPPED_UNIX_TIME.fullmatch(text):
        return True
    return len(text) >= _SHORTEST_DATE and bool(split_stamp(text[:LABEL_CHARACTERS]))


def tells_date(path: KeyPath, value: Any) -> bool:
    return is_date(value) and not _IDENTIFIER.search(label(path))


def tells_time(path: KeyPath, value: Any) -> bool:
    """A date, a part of one, or a period of the day."""
    if tells_date(path, value) or (label(path) == "year" and is_number(value)):
        return True
    may_be_a_period = type(value) in (str, int) and (_PERIOD.search(label(path)) or ":" in str(value))
    return bool(may_be_a_period and read_label(str(value)))


def has_time(record: Fields) -> bool:
    return any(tells_time(path, value) for path, value in record.items())


def holds_times(path: KeyPath, values: list[Any]) -> bool:
    # `hourly: [31, 28, ...]` may be prices: period numbers start at 0 or 1.
    starts_a_count = [str(value) for value in values[:2]] in (["0", "1"], ["1", "2"])
    if is_number(values[0]) and not is_date(values[0]) and not starts_a_count:
        return False
    return sum(tells_time(path, value) for value in sample(values)) > 1


def holds_numbers(node: Any) -> bool:
    """Whether it is a list of numbers that are not times. A list of nulls may be."""
    if type(node) is not list or not node:
        return False
    first = next((value for value in node if value is not None), 0)
    return any(map(is_number, [first, *sample(node)])) and not is_date(first)
