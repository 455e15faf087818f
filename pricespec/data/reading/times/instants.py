"""Times as written to real instants, on a given clock and through its changes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricespec.data.conversion import NEVER, to_instants, to_wall
from pricespec.data.reading.table import Codes
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.periods import periods_to_times
from pricespec.data.reading.times.resolution import interval_lengths
from pricespec.data.reading.times.stamps import NO_OFFSET, Stamps
from pricespec.data.reading.times.stated import Zone
from pricespec.numerics.arrays import Bools, Floats, Ints, is_rising

_PARTS_APART = 2**34  # seconds; so that files which overlap in time do not collide


@dataclass(frozen=True)
class Rows:
    """What decides each row's instant besides its stamp."""

    stamps: Stamps
    part: Codes
    series: Codes
    prices: Floats
    is_ending: bool

    @property
    def group(self) -> Ints:
        """Rows of one series in one file or sheet share a group."""
        return self.part.astype(np.int64) * len(self.part) + self.series


@dataclass(frozen=True)
class Instants:
    seconds: Ints
    """The start of each interval in Unix time; without a zone, the wall clock as if it were UTC."""
    exists: Bools
    notes: tuple[str, ...] = ()

    def faults(self, rows: Rows) -> int:
        """How many rows with a price were dropped, or fell on another row's instant."""
        if self.exists.all() and is_rising(self.seconds):
            return 0
        priced = np.isfinite(rows.prices) & (rows.series == rows.series[0])
        seconds = np.sort((self.seconds + _PARTS_APART * rows.part.astype(np.int64))[priced & self.exists])
        return int((priced & ~self.exists).sum() + (np.diff(seconds) == 0).sum())

    def gaps(self, rows: Rows) -> int:
        """How many steps between rows are not the usual one."""
        steps = np.diff(np.unique(self.seconds[self.exists & (rows.series == rows.series[0])]))
        return int((steps != np.median(steps)).sum()) if len(steps) else 0


def offsets_at(seconds: Ints, zone: Zone) -> Ints:
    """A zone's offset at each instant, in minutes."""
    return (to_wall(seconds, zone) - seconds) // 60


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
    # Some files label the autumn by its clock hours, and the spring by the instant at which each hour ends.
    mixed = Instants(
        np.where(by_label.exists, by_label.seconds, by_instant.seconds), by_label.exists | by_instant.exists
    )
    return min((by_instant, by_label, mixed), key=lambda found: found.faults(rows))


def _lengths_before(seconds: Ints) -> Ints:
    ends, row_of = np.unique(seconds, return_inverse=True)
    return interval_lengths(-ends[::-1])[::-1][row_of]


def _on_clock(stamps: Stamps, rows: Rows, clock: Zone | None, checks_offsets: bool) -> Instants:
    wall, given = stamps.wall.view(np.int64), stamps.offset != NO_OFFSET
    seconds = wall - np.int32(60) * (stamps.offset * given).astype(np.int32) if given.any() else wall
    by_offset = Instants(seconds, np.ones(len(wall), bool))
    if clock is None:
        return by_offset
    if not given.all():
        local = _localised(wall, stamps, rows, clock)
        return replace(local, seconds=np.where(given, by_offset.seconds, local.seconds), exists=given | local.exists)
    if not checks_offsets or stamps.zone or not stamps.offset.any():
        return by_offset
    wrong = offsets_at(by_offset.seconds, clock) != stamps.offset
    if not wrong.any():
        return by_offset

    def noted(outcome: str) -> tuple[str]:
        fault = f" are not those of {clock} (the first at {stamps.wall[wrong.argmax()]})"
        return (Tally.of("the offsets of ", int(wrong.sum()), f"{fault}; {outcome}"),)

    local = _localised(wall, stamps, rows, clock)
    by_clock = Instants(np.where(wrong, local.seconds, by_offset.seconds), ~wrong | local.exists)
    if by_clock.faults(rows) < by_offset.faults(rows):
        return replace(by_clock, notes=noted("they would put two rows on one interval, so the clock time was used"))
    return replace(by_offset, notes=noted("the offsets were trusted, so check `timezone`"))


def _localised(wall: Ints, stamps: Stamps, whose: Rows, clock: Zone) -> Instants:
    first, second = (to_instants(wall, clock, first_pass=is_first) for is_first in (True, False))
    exists = first != NEVER
    rows, seconds, notes = np.flatnonzero(first != second), np.where(exists, first, wall), []
    if len(rows):
        repeats, second = pd.DatetimeIndex(wall[rows].astype("datetime64[s]")), second[rows]
        passes = pd.DataFrame({"group": whose.group[rows], "wall": wall[rows], "fold": stamps.fold[rows]}).groupby(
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
    return Instants(seconds, exists, tuple(notes))
