"""Whether times mark the starts or the ends of their intervals."""

import re

import numpy as np

from pricespec.data.conversion import to_wall
from pricespec.data.reading.cells import ClockTime, read_label
from pricespec.data.reading.names import words
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns, other_times
from pricespec.data.reading.times.stamps import Stamps
from pricespec.data.reading.times.stated import Zone
from pricespec.data.reading.times.twins import TWIN_ROWS, instants_as_written, lead_over, usual_step
from pricespec.data.reading.units import DAY_SECONDS, HOUR_SECONDS
from pricespec.data.reading.vocabulary import ENDING, HOUR, PERIOD, STARTING

MAYBE_ENDS = "the times run from one step past midnight to midnight; if they are interval ends, set `stamp: end`"

_LEAST_AGREEMENT = 0.9  # the share of rows whose time is the end of the period that another column names
_ENDING_IN_A_TITLE = re.compile(r"(hours?|interval|period)[- ]ending", re.IGNORECASE)
_NOT_OF_THE_ROWS = re.compile(r"(\b(not|from)|=) (hours?|interval|period)[- ]ending", re.IGNORECASE)


def find_stamp(table: Table, roles: TimeColumns, stamps: Stamps, market: Zone | None, notes: list[str]) -> str:
    """`start` or `end`, for times of day that are neither ranges nor numbered."""
    name = roles.period or roles.stamp or roles.number or ""
    text = words(name)
    runs_to_2400 = stamps.seconds.max() == DAY_SECONDS and stamps.seconds.min() > 0
    if runs_to_2400 or ENDING.search(text):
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
        if _looks_like_ends(stamps):
            notes.append(MAYBE_ENDS)
        return "start"
    notes.append(f"the times in `{name}` were read as interval ends{reason}; set `stamp` to confirm or change that")
    return "end"


def _twin_that_shows_ends(table: Table, roles: TimeColumns, stamps: Stamps, market: Zone | None) -> str | None:
    """A column of ends that the times equal, of starts that they follow by a step, or of periods that they close."""
    top = table.head(TWIN_ROWS)
    step = usual_step(stamps.wall[:TWIN_ROWS])
    if not step:
        return None
    for name in other_times(top, roles):
        if ENDING.search(words(name)) or STARTING.search(words(name)):
            expected = 0 if ENDING.search(words(name)) else step
            if np.median(lead_over(top, roles, name, stamps.order, market)) == expected:
                return name
    counters = [
        name
        for name in top.columns
        if name not in roles.names and (HOUR.search(words(name)) or PERIOD.search(words(name)))
    ]
    times = [stamps.wall[:TWIN_ROWS].view(np.int64)]
    if market and counters:  # the periods may be numbered on the market's clock, and the times on another
        instants = instants_as_written(top, roles, stamps.order, market)
        times.append(to_wall(np.nan_to_num(instants).astype(np.int64), market))
    for name in counters:
        ends = top.distinct(name).map(lambda text: _end_of(text, step))
        agreement = max(np.mean(ends % DAY_SECONDS == wall % DAY_SECONDS) for wall in times)
        if agreement > _LEAST_AGREEMENT and (ends == DAY_SECONDS).any():
            return name
    return None


def _end_of(text: str, step: int) -> float:
    """The seconds after midnight at which a numbered period or a range ends."""
    label = read_label(text)
    if isinstance(label, ClockTime):
        return label.seconds + step if label.is_range else np.nan
    return label.number * step if label else np.nan


def _days_close_at_midnight(stamps: Stamps) -> bool:
    """Rows in order from 01:00 to 00:00, all under one date."""
    midnights = np.flatnonzero(stamps.seconds[1:] == 0) + 1
    midnights = midnights[stamps.seconds[midnights - 1] > 0]
    keeps_the_date = stamps.day[midnights] == stamps.day[midnights - 1]
    follows_the_last_hour = stamps.seconds[midnights - 1] >= DAY_SECONDS - HOUR_SECONDS
    if not (len(midnights) and (keeps_the_date & follows_the_last_hour).all() and stamps.seconds[0]):
        return False
    # Times that were sorted as text also put 12:00 AM last, but are not in order before it.
    return bool((np.diff(stamps.seconds[: midnights[0]]) >= 0).all())


def _looks_like_ends(stamps: Stamps) -> bool:
    """The times run from one step past midnight to midnight. In UTC, that may just be a market's day."""
    wall = stamps.wall.view(np.int64)
    first, last = wall.min(), wall.max()
    if not stamps.offset.any() or first == last or last % DAY_SECONDS:
        return False
    return bool(first % DAY_SECONDS == wall[wall > first].min() - first)
