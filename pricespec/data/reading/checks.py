"""After reading, look for signs that the file's description is wrong, and name the key that would mend it."""

import re

import numpy as np
import pandas as pd

from pricespec.data.market import wall_clock
from pricespec.data.reading.names import plain, words
from pricespec.data.reading.table import Table
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import TimeColumns, other_times
from pricespec.data.reading.times.instants import Instants, StampedRows, offsets_at
from pricespec.data.reading.times.stamps import Stamps
from pricespec.data.reading.times.stated import Zone, seasonal_offsets
from pricespec.data.reading.times.twins import TWIN_ROWS, instants_as_written, usual_step
from pricespec.data.reading.times.unreadable import time_at
from pricespec.data.reading.units import DAY_SECONDS, HOUR_SECONDS
from pricespec.data.reading.vocabulary import UNIVERSAL
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints

_SOLAR = re.compile(r"solar|\bpv\b|photovolt|fotovolt|irradi|radiation|\bghi\b|太陽光|光伏")
_NOON = (10.0, 15.5)  # the hours between which the sun is highest on any market's clock, western Spain's included
_MOST_STEPS_BACK = 0.05  # a file with more is in no order, so its order says nothing
_NIGHT_SHARE = 0.05  # of its peak, below which solar output falls at night
_FEWEST_TIMES_OF_DAY, _FEWEST_HOURS_SPANNED = 8, 20  # for a daily profile
_SAMPLED_ROWS = 1000
_UNMARKED_UTC = {
    "ENTSO-E's file library": {"datetime", "resolutioncode", "mapcode"},
    "the EIA's hourly API": {"period", "respondent"},
}
_ENDS_IN_AN_OFFSET = re.compile(r":\d\d(\.\d+)?(Z|[-+]\d\d:?\d\d)$")


def check_periods(table: Table, roles: TimeColumns, rows: StampedRows, seconds: Ints, clock: Zone | None) -> None:
    """A numbered period with a value must lie within its own day."""
    if rows.stamps.number is None:
        return
    wall = seconds + 60 * offsets_at(seconds, clock) if clock else seconds
    is_beyond = wall.astype("datetime64[s]").astype("datetime64[D]") > rows.stamps.day
    is_faulty = is_beyond & (np.nan_to_num(rows.prices) != 0)
    if is_faulty.any():
        raise DataError(
            f"{time_at(table, roles, is_faulty.argmax())} lies past the end of its day "
            f"{f'in {clock}' if clock else 'on a clock that never changes'}; "
            "set `timezone` or `clock` to the one that changes that day, or `period` to the periods' length",
            ("timezone",),
        )


def twin_notes(table: Table, roles: TimeColumns, stamps: Stamps, seconds: Ints, clock: Zone | None) -> list[str]:
    """A column in UTC, or with offsets, shows whether the times were put on the right clock."""
    if clock is None or not stamps.seconds.any() or stamps.has_offset.all():
        return []
    top, seconds = table.head(TWIN_ROWS), seconds[:TWIN_ROWS]
    step = usual_step(seconds.astype("datetime64[s]"))
    for name in other_times(top, roles):
        if _ENDS_IN_AN_OFFSET.search(top.cell(name, 0)) or UNIVERSAL.search(words(name)):
            lead, *other_leads = np.unique(instants_as_written(top, TimeColumns(name), stamps.order, clock) - seconds)
            if not other_leads and abs(lead) < DAY_SECONDS and lead not in {0, step}:
                hours = lead / HOUR_SECONDS
                return [f"`{name}` is {hours:+g} hours from the times that were read; check `clock` and `time`"]
    return []


def convention_notes(table: Table, stamps: Stamps, given: Clocks, decided: Clocks) -> list[str]:
    """Some much used exports are in UTC without saying so, and only a file that spans a clock change would show it."""
    if given.file or decided.file != given.market or stamps.has_offset.any() or not stamps.seconds.any():
        return []
    if given.market is None or not any(seasonal_offsets(given.market)):
        return []
    names = set(map(plain, table.columns))
    return [
        f"these are the columns of {source}, whose times are UTC; if they have not been converted, set `clock: UTC`"
        for source, columns in _UNMARKED_UTC.items()
        if columns <= names
    ]


def skipped_hour_notes(table: Table, rows: StampedRows, instants: Instants) -> list[str]:
    """Values in the hour that the clock skips suggest a clock that does not change."""
    is_dropped = ~instants.exists & np.isfinite(rows.prices)
    if not is_dropped.any():
        return []
    where = f" in the hour that the clock skips (the first at {table.place(is_dropped.argmax())})"
    remedy = "if the file keeps UTC or standard time all year, say so with `clock`"
    return [Tally.of("dropped ", int(is_dropped.sum()), f"{where}; {remedy}")]


def order_notes(table: Table, roles: TimeColumns, rows: Ints, seconds: Ints) -> list[str]:
    """`rows` are one series' in the file's order, and `seconds` their instants."""
    steps = np.where(np.diff(table.part[rows]) == 0, np.diff(seconds), 0)
    ahead, back = int((steps > 0).sum()), int((steps < 0).sum())
    if not 0 < min(ahead, back) <= _MOST_STEPS_BACK * (ahead + back) or not pd.Index(seconds).is_unique:
        return []
    is_against = steps * np.sign(ahead - back) < -HOUR_SECONDS  # the passes of a repeated hour may stand side by side
    is_next_day = np.abs(np.round(steps / DAY_SECONDS)) == 2  # where days and their hours run opposite ways
    is_faulty = is_against & ~is_next_day
    if not is_faulty.any():
        return []
    return [
        f"{time_at(table, roles, rows[is_faulty.argmax() + 1])} is out of order with the row before; "
        "if day and month have changed places, correct them or set `dates`"
    ]


def repeated_hour_notes(index: pd.DatetimeIndex, clock: Zone | None) -> list[str]:
    """A day that should have 25 hours and has 24 either leaves one out, or is on a clock that does not change."""
    if clock is None:
        return []
    seconds = index.as_unit("s").asi8
    gaps = np.flatnonzero(np.diff(seconds) > np.median(np.diff(seconds[:_SAMPLED_ROWS])))
    if not len(gaps):
        return []
    before, after = seconds[gaps], seconds[gaps + 1]
    lacks_a_pass = (offsets_at(before, clock) > offsets_at(after, clock)) & (after - before <= 2 * HOUR_SECONDS)
    if not lacks_a_pass.any():
        return []
    day = index[gaps[lacks_a_pass.argmax()] + 1]
    return [
        f"the hour that the clock repeats on {day:%Y-%m-%d} is there only once, and was taken as its first "
        "pass; if the file keeps UTC or standard time all year, say so with `clock`"
    ]


def solar_notes(values: pd.DataFrame) -> list[str]:
    """Solar output that peaks far from noon is on another clock."""
    for name in values:
        peak = _peak_hour(values[name]) if _SOLAR.search(words(name)) else None
        if peak is not None and not _NOON[0] <= peak <= _NOON[1]:
            return [
                f"`{name}` peaks at about {round(peak) % 24:02}:00, far from noon; "
                "set `clock` to the one that the file is written on, and `timezone` to the market's"
            ]
    return []


def _peak_hour(output: pd.Series) -> float | None:
    """The circular mean of the time of day, weighted by output. None unless the rows show both day and night."""
    wall = wall_clock(output.index)
    profile = output.groupby((wall - wall.astype("datetime64[D]")) / np.timedelta64(1, "h")).mean().dropna()
    covers_the_day = len(profile) >= _FEWEST_TIMES_OF_DAY and np.ptp(profile.index) >= _FEWEST_HOURS_SPANNED
    if not (covers_the_day and abs(profile.min()) < _NIGHT_SHARE * profile.max()):
        return None
    middles = profile.index.to_numpy() + np.diff(profile.index).min() / 2
    return float(np.angle(profile.to_numpy() @ np.exp(2j * np.pi * middles / 24)) * 12 / np.pi % 24)
