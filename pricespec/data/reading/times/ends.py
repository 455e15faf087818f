"""Whether times mark the starts or the ends of their intervals."""

import re

import numpy as np

from pricespec.data.reading.cells import Clock, read_label
from pricespec.data.reading.table import Table, distinct, words
from pricespec.data.reading.times.columns import TimeColumns, other_times
from pricespec.data.reading.times.stamps import Stamps
from pricespec.data.reading.times.stated import Zone
from pricespec.data.reading.times.twins import TWIN_ROWS, lead_over, usual_step
from pricespec.data.reading.vocabulary import ENDING, HOUR, PERIOD, STARTING

MAYBE_ENDS = "the times run from one step past midnight to midnight; if they are interval ends, set `stamp: end`"

_DAY = 86400
_ENDING_IN_A_TITLE = re.compile(r"(hours?|interval|period)[- ]ending", re.IGNORECASE)
_NOT_OF_THE_ROWS = re.compile(r"(\b(not|from)|=) (hours?|interval|period)[- ]ending", re.IGNORECASE)


def find_stamp(table: Table, roles: TimeColumns, stamps: Stamps, market: Zone | None, notes: list[str]) -> str:
    """`start` or `end`, for times of day that are neither ranges nor numbered."""
    name = roles.period or roles.stamp or roles.number or ""
    text = words(name)
    if (stamps.seconds.max() == _DAY and stamps.seconds.min() > 0) or ENDING.search(text):
        reason = ""
    elif STARTING.search(text):
        return "start"
    elif twin := _twin_that_shows_ends(table, roles, stamps, market):
        reason = f", as `{twin}` shows"
    elif any(_ENDING_IN_A_TITLE.search(line) and not _NOT_OF_THE_ROWS.search(line) for line in table.remarks):
        reason = ", as a title says"
    elif _days_close_at_midnight(stamps):
        reason = ", as each date's rows close with 00:00"
    else:
        notes += [MAYBE_ENDS] * _looks_like_ends(stamps)
        return "start"
    notes.append(f"the times in `{name}` were read as interval ends{reason}; set `stamp` to confirm or change that")
    return "end"


def _twin_that_shows_ends(table: Table, roles: TimeColumns, stamps: Stamps, market: Zone | None) -> str | None:
    top = table.head(TWIN_ROWS)
    step, seconds = usual_step(stamps.wall[:TWIN_ROWS]), stamps.seconds[:TWIN_ROWS]
    for name in other_times(top, roles) if step else ():
        text = words(name)
        expected = 0 if ENDING.search(text) else step if STARTING.search(text) else None
        if expected is not None and np.median(lead_over(top, roles, name, stamps.order, market)) == expected:
            return name
    for name in top.columns if step else ():
        if name not in roles.names and (HOUR.search(words(name)) or PERIOD.search(words(name))):
            codes, texts = distinct(top.columns[name])
            ends = np.array([_end_of(text, step) for text in texts])[codes]
            if np.mean(ends % _DAY == seconds % _DAY) > 0.9 and (ends == _DAY).any():
                return name
    return None


def _end_of(text: str, step: int) -> float:
    """The seconds after midnight at which a numbered period or a range ends."""
    label = read_label(text)
    if isinstance(label, Clock):
        return label.seconds + step if label.is_range else np.nan
    return label[0] * step if label else np.nan


def _days_close_at_midnight(stamps: Stamps) -> bool:
    """Rows in order from 01:00 to 00:00, all under one date."""
    midnights = np.flatnonzero(stamps.seconds[1:] == 0) + 1
    midnights = midnights[stamps.seconds[midnights - 1] > 0]
    is_late = (stamps.day[midnights] == stamps.day[midnights - 1]) & (stamps.seconds[midnights - 1] >= _DAY - 3600)
    if not (len(midnights) and is_late.all() and stamps.seconds[0]):
        return False
    # Times that were sorted as text also put 12:00 AM last, but are not in order before it.
    return bool((np.diff(stamps.seconds[: midnights[0]]) >= 0).all())


def _looks_like_ends(stamps: Stamps) -> bool:
    wall, is_local = stamps.wall.view(np.int64), bool(stamps.offset.any())
    first, last = wall.min(), wall.max()
    if not is_local or first == last or last % _DAY:
        return False
    return bool(first % _DAY == wall[wall > first].min() - first)
