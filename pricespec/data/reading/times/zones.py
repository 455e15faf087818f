"""Times as written to real instants: which clock the file keeps, and what happens when it changes."""

import datetime
import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from pricespec.data.reading.table import words
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.columns import is_universal
from pricespec.data.reading.times.periods import periods_to_times
from pricespec.data.reading.times.resolution import interval_lengths
from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps
from pricespec.numerics.arrays import Bools, Floats, Ints

Zone = datetime.tzinfo

MARKET_ZONES = [
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "America/Chicago", "America/Denver"),
    *("America/Los_Angeles", "America/Halifax", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
    *("America/Sao_Paulo", "America/Santiago", "America/Mexico_City"),
]
_NAMED_CLOCKS = {
    r"ces?t|mes?z": "Europe/Berlin",
    r"ees?t": "Europe/Helsinki",
    r"bst|wet": "Europe/London",
    r"ept": "America/New_York",
    r"cpt": "America/Chicago",
    r"ppt": "America/Los_Angeles",
}


@dataclass(frozen=True)
class Rows:
    """What decides each row's instant besides its stamp."""

    stamps: Stamps
    group: Ints
    """Rows of one series in one file share a group."""
    prices: Floats
    is_ending: bool


@dataclass(frozen=True)
class Instants:
    seconds: Ints
    """The start of each interval in Unix time; without a zone, the wall clock as if it were UTC."""
    exists: Bools
    notes: tuple[str, ...] = ()

    def faults(self, rows: Rows) -> int:
        """How many rows with a price were dropped, or fell on another row's instant."""
        priced = np.isfinite(rows.prices) & (rows.group == rows.group[0])
        seconds = np.sort(self.seconds[priced & self.exists])
        return int((priced & ~self.exists).sum() + (np.diff(seconds) == 0).sum())


def clock_in_header(name: str) -> Zone | None:
    """The clock that a time column's name declares."""
    text = words(name)
    for pattern, zone in _NAMED_CLOCKS.items():
        if re.search(rf"\b({pattern})\b", text):
            return ZoneInfo(zone)
    return datetime.UTC if is_universal(name) else None


def offset_in_header(name: str) -> Zone | None:
    """A fixed offset in the name, which operators also write over local times that do change."""
    if match := re.search(r"\b(?:utc|gmt) ?([-+])(\d\d?)(?::(\d\d))?", words(name)):
        minutes = int(f"{match[1]}1") * (60 * int(match[2]) + int(match[3] or 0))
        return datetime.timezone(datetime.timedelta(minutes=minutes)) if abs(minutes) <= 14 * 60 else None
    return datetime.timezone(datetime.timedelta(hours=-5)) if re.search(r"\best$|\(est\)", words(name)) else None


def offsets_at(seconds: Ints, zone: Zone) -> Ints:
    """A zone's offset at each instant, in minutes."""
    utc = pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC")
    return (utc.tz_convert(zone).tz_localize(None).as_unit("s").asi8 - seconds) // 60


def zone_of_offsets(stamps: Stamps) -> Zone | None:
    """A zone that has the offsets written in the file, if they fit one."""
    given = np.flatnonzero(stamps.offset != NO_OFFSET)
    given = given[:: max(1, len(given) // 5000)]
    offsets = stamps.offset[given].astype(np.int64)
    if len(set(offsets.tolist())) == 1 and abs(offsets[0]) <= 14 * 60:
        return datetime.timezone(datetime.timedelta(minutes=int(offsets[0])))
    seconds = stamps.wall[given].astype(np.int64) - 60 * offsets
    fit = {name: np.mean(offsets_at(seconds, ZoneInfo(name)) == offsets) for name in MARKET_ZONES}
    best = max(fit, key=lambda name: fit[name])
    return ZoneInfo(best) if fit[best] >= 0.95 else None


def locate(rows: Rows, clock: Zone | None) -> Instants:
    """Each row's start. An ending stamp is the clock at the end, or the clock at the start plus the length."""
    stamps = rows.stamps if rows.stamps.number is None else periods_to_times(rows.stamps, clock, rows.prices)
    if not rows.is_ending or stamps.is_range:
        return _on_clock(stamps, rows, clock, checks_offsets=rows.stamps.number is None)
    ends = _on_clock(stamps, rows, clock, checks_offsets=True)
    by_instant = replace(ends, seconds=ends.seconds - _lengths_before(ends.seconds))
    if clock is None or (stamps.offset != NO_OFFSET).all():
        return by_instant
    earlier = replace(stamps, seconds=(stamps.seconds - _lengths_before(stamps.wall.astype(np.int64))).astype(np.int32))
    by_label = _on_clock(earlier, rows, clock, checks_offsets=True)
    return min((by_instant, by_label), key=lambda found: found.faults(rows))


def _lengths_before(seconds: Ints) -> Ints:
    ends, row_of = np.unique(seconds, return_inverse=True)
    return interval_lengths(-ends[::-1])[::-1][row_of]


def _on_clock(stamps: Stamps, rows: Rows, clock: Zone | None, checks_offsets: bool) -> Instants:
    wall, given = stamps.wall.astype(np.int64), stamps.offset != NO_OFFSET
    by_offset = Instants(wall - 60 * np.where(given, stamps.offset, 0).astype(np.int64), np.ones(len(wall), bool))
    if clock is None:
        return by_offset
    if not given.all():
        local = _localised(wall, stamps, rows.group, clock)
        return replace(local, seconds=np.where(given, by_offset.seconds, local.seconds), exists=given | local.exists)
    if not checks_offsets or stamps.zone or not stamps.offset.any():
        return by_offset
    wrong = offsets_at(by_offset.seconds, clock) != stamps.offset
    if not wrong.any():
        return by_offset

    def noted(outcome: str) -> tuple[str]:
        fault = f" are not those of {clock} (the first at {stamps.wall[wrong.argmax()]})"
        return (Tally.of("the offsets of ", int(wrong.sum()), f"{fault}; {outcome}"),)

    local = _localised(wall, stamps, rows.group, clock)
    by_clock = Instants(np.where(wrong, local.seconds, by_offset.seconds), ~wrong | local.exists)
    if by_clock.faults(rows) < by_offset.faults(rows):
        return replace(by_clock, notes=noted("they would put two rows on one interval, so the clock time was used"))
    return replace(by_offset, notes=noted("the offsets were trusted, so check `timezone`"))


def _localised(wall: Ints, stamps: Stamps, group: Ints, clock: Zone) -> Instants:
    codes, moments = pd.factorize(wall)
    local = pd.DatetimeIndex(moments.astype("datetime64[s]"))
    first = local.tz_localize(clock, ambiguous=np.ones(len(local), bool), nonexistent="NaT")
    exists = np.asarray(first.notna())
    seconds = np.where(exists, first.as_unit("s").asi8, moments)
    is_repeated = exists & np.asarray(local.tz_localize(clock, ambiguous="NaT", nonexistent="NaT").isna())
    rows, seconds, notes = np.flatnonzero(is_repeated[codes]), seconds[codes], []
    if len(rows):
        repeats = pd.DatetimeIndex(wall[rows].astype("datetime64[s]"))
        second = repeats.tz_localize(clock, ambiguous=np.zeros(len(rows), bool)).as_unit("s").asi8
        passes = pd.DataFrame({"group": group[rows], "wall": wall[rows], "fold": stamps.fold[rows]}).groupby(
            ["group", "wall"]
        )
        count, is_marked = passes["fold"].transform("size").to_numpy(), passes["fold"].transform("max").to_numpy() == 1
        steps = np.diff(wall)
        steps = np.sign(steps[(steps != 0) & (np.abs(steps) < 12 * 3600)])
        direction = steps.mean() if len(steps) else 0.0
        is_later = passes.cumcount(ascending=bool(direction > -0.5)).to_numpy() * 2 >= count
        seconds[rows] = np.where(np.where(is_marked, stamps.fold[rows] == 1, is_later), second, seconds[rows])
        if abs(direction) < 0.5 and ((count > 1) & ~is_marked).any():
            notes.append(
                f"the rows are in no order, so of the repeated hour at {repeats[0]} the earlier row was taken first"
            )
    return Instants(seconds, exists[codes], tuple(notes))
