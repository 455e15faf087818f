"""Which columns give the time of day beside a bare date. The answer maps roles of `TimeColumns` to names."""

from enum import IntEnum, auto

from pricespec.data.reading.cells import counts_through_a_day, period_numbers, read_label, read_labels
from pricespec.data.reading.names import words
from pricespec.data.reading.samples import Samples, matching, mostly
from pricespec.data.reading.times.stated import clocks_in_name
from pricespec.data.reading.vocabulary import BOOKKEEPING, ENDING, HOUR, PERIOD, names_field

_LEAST_LABELS = 0.9  # the share of a column's cells
_MOST_PERIODS = 300  # five-minute periods of a 25-hour day
_MOST_UNNAMED_PERIODS = 100  # its quarter-hours
_MINUTE = matching(r"[0-5]?\d")
_INTERVAL_OF_AN_HOUR = matching(r"0?[1-9]|1[0-2]")


class _Kind(IntEnum):
    """What a column can hold, the best first."""

    START_ON_A_NAMED_CLOCK = auto()
    END_ON_A_NAMED_CLOCK = auto()
    START = auto()
    END = auto()
    HOUR_NUMBER = auto()
    PERIOD_NUMBER = auto()
    UNNAMED_NUMBER = auto()


def period_roles(samples: Samples, ignores_names: bool) -> dict[str, str]:
    """Empty if no column does. `ignores_names` if the spec chose the columns, or the table has no header."""
    kinds = {name: kind for name, cells in samples.items() if (kind := _kind(name, cells, ignores_names, len(samples)))}
    if not kinds:
        return {}
    period = min(kinds, key=lambda name: kinds[name])
    if kinds[period] >= _Kind.HOUR_NUMBER:  # a second column may divide the hour
        for name, cells in samples.items():
            if name == period or len(set(cells)) < 2:
                continue
            if names_field(name, "minute") and mostly(cells, _MINUTE):
                return {"period": period, "minute": name}
            if PERIOD.search(words(name)) and all(map(_INTERVAL_OF_AN_HOUR, cells)):
                return {"period": period, "interval": name}
    return {"period": period}


def _kind(name: str, cells: list[str], ignores_names: bool, candidates: int) -> _Kind | None:
    text = words(name)
    if BOOKKEEPING.search(text) and not ignores_names:
        return None
    is_named = HOUR.search(text) or PERIOD.search(text)
    labels = list(filter(None, map(read_label, cells)))
    if len(labels) < len(cells) and (is_named or ignores_names):
        labels = list(filter(None, read_labels(cells)))
    if not labels or len(labels) < _LEAST_LABELS * len(cells) or len(set(labels)) < min(2, len(cells)):
        return None
    numbers = period_numbers(labels)
    if not numbers:
        if clocks_in_name(name):
            return _Kind.END_ON_A_NAMED_CLOCK if ENDING.search(text) else _Kind.START_ON_A_NAMED_CLOCK
        return _Kind.END if ENDING.search(text) else _Kind.START
    if is_named:
        kind = _Kind.HOUR_NUMBER if HOUR.search(text) else _Kind.PERIOD_NUMBER
        return kind if max(numbers) <= _MOST_PERIODS else None
    counts_periods = counts_through_a_day(numbers) and max(numbers) <= _MOST_UNNAMED_PERIODS
    is_unnamed = ignores_names or text.startswith("column ")
    if text == "position" and counts_periods and len(numbers) >= 2 * max(numbers):  # and not a trader's, or a row's
        return _Kind.UNNAMED_NUMBER
    return _Kind.UNNAMED_NUMBER if is_unnamed and (counts_periods or candidates == 1) else None
