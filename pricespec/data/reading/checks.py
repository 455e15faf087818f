"""After reading, look for signs that the file's description is wrong, and name the key that would mend it."""

import re

import numpy as np
import pandas as pd

from pricespec.data.market import wall_clock
from pricespec.data.reading.table import Table, words
from pricespec.data.reading.times.columns import TimeColumns, other_times
from pricespec.data.reading.times.instants import Rows, offsets_at
from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps
from pricespec.data.reading.times.stated import Zone
from pricespec.data.reading.times.twins import TWIN_ROWS, instants_as_written, usual_step
from pricespec.data.reading.times.unreadable import time_text
from pricespec.data.reading.vocabulary import UNIVERSAL
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints

_SOLAR = re.compile(r"solar|\bpv\b|photovolt|fotovolt|irradi|radiation|\bghi\b|太陽光|光伏")
_NOON = (10.0, 15.5)  # the hours between which the sun is highest on any market's clock, western Spain's included
_MOST_STEPS_BACK = 0.05  # a file with more is in no order, so its order says nothing


def check_periods(table: Table, roles: TimeColumns, rows: Rows, seconds: Ints, clock: Zone | None) -> None:
    """A numbered period with a value must lie within its own day."""
    if rows.stamps.number is None:
        return
    wall = seconds + 60 * offsets_at(seconds, clock) if clock else seconds
    is_beyond = wall.astype("datetime64[s]").astype("datetime64[D]") > rows.stamps.day
    for row in np.flatnonzero(is_beyond & (np.nan_to_num(rows.prices) != 0))[:1]:
        raise DataError(
            f"{table.place(row)}: `{time_text(table, roles, row)}` lies past the end of its day "
            f"{f'in {clock}' if clock else 'on a clock that never changes'}; "
            "set `timezone` or `clock` to the one that changes that day, or `period` to the periods' length",
            ("timezone",),
        )


def twin_notes(table: Table, roles: TimeColumns, stamps: Stamps, seconds: Ints, clock: Zone | None) -> list[str]:
    """A column in UTC, or with offsets, shows whether the times were put on the right clock."""
    if clock is None or not stamps.seconds.any():
        return []
    top, seconds = table.head(TWIN_ROWS), seconds[:TWIN_ROWS]
    step = usual_step(seconds.astype("datetime64[s]"))
    for name in other_times(top, roles):
        has_offset = re.search(r":\d\d(\.\d+)?(Z|[-+]\d\d:?\d\d)$", top.cell(name, 0))
        if (has_offset or UNIVERSAL.search(words(name))) and (stamps.offset == NO_OFFSET).any():
            lead = np.unique(instants_as_written(top, TimeColumns(name), stamps.order, clock) - seconds)
            if len(lead) == 1 and abs(lead[0]) < 86400 and lead[0] not in {0, step}:
                return [
                    f"`{name}` is {lead[0] / 3600:+g} hours from the times that were read; check `clock` and `time`"
                ]
    return []


def order_notes(table: Table, roles: TimeColumns, rows: Ints, seconds: Ints) -> list[str]:
    """`rows` are one series' in the file's order, and `seconds` their instants."""
    steps = np.where(np.diff(table.part[rows]) == 0, np.diff(seconds), 0)
    ahead, back = int((steps > 0).sum()), int((steps < 0).sum())
    if not 0 < min(ahead, back) <= _MOST_STEPS_BACK * (ahead + back) or not pd.Index(seconds).is_unique:
        return []
    # Neither the passes of a repeated hour side by side, nor the newest day first with its hours in order, is a fault.
    against = np.flatnonzero((steps * np.sign(ahead - back) < -3600) & ~np.isin(np.round(steps / 86400), (-2, 2)))
    return [
        f"{table.place(row)}: `{time_text(table, roles, row)}` is out of order with the row before; "
        "if day and month have changed places, correct them or set `dates`"
        for row in rows[against[:1] + 1]
    ]


def repeated_hour_notes(index: pd.DatetimeIndex, clock: Zone | None) -> list[str]:
    """A day that should have 25 hours and has 24 either leaves one out, or is on a clock that does not change."""
    seconds = index.as_unit("s").asi8
    after = np.flatnonzero(np.diff(seconds) > np.median(np.diff(seconds[:1000]))) + 1
    if clock is None or not len(after):
        return []
    turned_back = offsets_at(seconds[after - 1], clock) - offsets_at(seconds[after], clock)
    for at in after[(turned_back > 0) & (seconds[after] - seconds[after - 1] <= 7200)][:1]:
        return [
            f"the hour that the clock repeats on {index[at]:%Y-%m-%d} is there only once, and was taken as its first "
            "pass; if the file keeps UTC or standard time all year, say so with `clock`"
        ]
    return []


def solar_notes(values: pd.DataFrame) -> list[str]:
    """Solar output that peaks far from noon is on another clock."""
    for name in (name for name in values if _SOLAR.search(words(name))):
        wall = wall_clock(values.index)
        hours = (wall - wall.astype("datetime64[D]")) / np.timedelta64(1, "h")
        profile = values[name].groupby(hours).mean().dropna()
        if len(profile) < 8 or np.ptp(profile.index) < 20 or not abs(profile.min()) < 0.05 * profile.max():
            continue
        middles = profile.index.to_numpy() + np.diff(profile.index).min() / 2
        peak = np.angle(profile.to_numpy() @ np.exp(2j * np.pi * middles / 24)) * 12 / np.pi % 24
        if not _NOON[0] <= peak <= _NOON[1]:
            return [
                f"`{name}` peaks at about {round(peak) % 24:02}:00, far from noon; "
                "set `clock` to the one that the file is written on, and `timezone` to the market's"
            ]
    return []
