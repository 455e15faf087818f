"""Times as written to real instants, on a given clock and through its changes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricespec.data.conversion import NEVER, to_instants, to_wall
from pricespec.data.reading.cells import SECOND_PASS
from pricespec.data.reading.table import Codes
from pricespec.data.reading.tally import Tally
from pricespec.data.reading.times.periods import periods_to_times
from pricespec.data.reading.times.resolution import interval_lengths
from pricespec.data.reading.times.stamps import Stamps
from pricespec.data.reading.times.stated import Zone
from pricespec.data.reading.units import HOUR_SECONDS
from pricespec.numerics.arrays import Bools, Floats, Ints, is_rising

_PARTS_APART = 2**34  # seconds; so that files which overlap in time do not collide
_LONGEST_STEP_WITHIN_A_DAY = 12 * HOUR_SECONDS
_CLEAR_DIRECTION = 0.5  # the mean sign of the steps between rows, when three in four go one way


@dataclass(frozen=True)
class StampedRows:
    """Each row's stamp, and what else decides its instant."""

    stamps: Stamps
    part: Codes
    series: Codes
    prices: Floats
    """The main column, which shows the rows that are only padding."""
    is_ending: bool
    """Whether the stamps mark the ends of their intervals."""

    @property
    def group(self) -> Ints:
        """Rows of one series in one file or sheet share a group."""
        return self.part.astype(np.int64) * len(self.part) + self.series


@dataclass(frozen=True)
class Instants:
    seconds: Ints
    """The start of each interval in Unix time; without a zone, the wall clock as if it were UTC."""
    exists: Bools
    """False in the hour that the clock skips."""
    notes: tuple[str, ...] = ()

    def faults(self, rows: StampedRows) -> int:
        """How many rows with a price were dropped, or fell on another row's instant."""
        if self.exists.all() and is_rising(self.seconds):
            return 0
        priced = np.isfinite(rows.prices) & (rows.series == rows.series[0])
        seconds = np.sort((self.seconds + _PARTS_APART * rows.part.astype(np.int64))[priced & self.exists])
        return int((priced & ~self.exists).sum() + (np.diff(seconds) == 0).sum())

    def gaps(self, rows: StampedRows) -> int:
        """How many steps between rows are not the usual one."""
        steps = np.diff(np.unique(self.seconds[self.exists & (rows.series == rows.series[0])]))
        return int((steps != np.median(steps)).sum()) if len(steps) else 0


def offsets_at(seconds: Ints, zone: Zone) -> Ints:
    """A zone's offset at each instant, in minutes."""
    return (to_wall(seconds, zone) - seconds) // 60


def locate(rows: StampedRows, clock: Zone | None) -> Instants:
    """Each row's start. An ending stamp is the clock at the end, or the clock at the start plus the length."""
    is_numbered = rows.stamps.number is not None
    stamps = periods_to_times(rows.stamps, clock, rows.prices) if is_numbered else rows.stamps
    if not rows.is_ending or stamps.is_range:
        return _on_clock(stamps, rows, clock, checks_offsets=not is_numbered)
    ends = _on_clock(stamps, rows, clock, checks_offsets=True)
    by_instant = replace(ends, seconds=ends.seconds - _lengths_before(ends.seconds))
    if clock is None or stamps.has_offset.all():
        return by_instant
    starts = (stamps.seconds - _lengths_before(stamps.wall.astype(np.int64))).astype(np.int32)
    by_label = _on_clock(replace(stamps, seconds=starts), rows, clock, checks_offsets=True)
    # Some files label the autumn by its clock hours, and the spring by the instant at which each hour ends.
    mixed = Instants(
        np.where(by_label.exists, by_label.seconds, by_instant.seconds), by_label.exists | by_instant.exists
    )
    return min((by_instant, by_label, mixed), key=lambda instants: instants.faults(rows))


def _lengths_before(seconds: Ints) -> Ints:
    """The length of the interval that ends at each of these times."""
    ends, end_of_row = np.unique(seconds, return_inverse=True)
    return interval_lengths(-ends[::-1])[::-1][end_of_row]


def _on_clock(stamps: Stamps, rows: StampedRows, clock: Zone | None, checks_offsets: bool) -> Instants:
    """By a row's own offset if it has one, and otherwise by the clock."""
    has_offset = stamps.has_offset
    seconds = stamps.wall.view(np.int64)
    if has_offset.any():
        seconds = seconds - np.int32(60) * (stamps.offset * has_offset).astype(np.int32)
    by_offset = Instants(seconds, np.ones(len(seconds), bool))
    if clock is None:
        return by_offset
    if not has_offset.all():
        local = _localised(stamps, rows, clock)
        return replace(local, seconds=np.where(has_offset, seconds, local.seconds), exists=has_offset | local.exists)
    if not checks_offsets or stamps.zone or not stamps.offset.any():
        return by_offset
    return _checked_against(clock, by_offset, stamps, rows)


def _checked_against(clock: Zone, by_offset: Instants, stamps: Stamps, rows: StampedRows) -> Instants:
    """Offsets that are not the clock's are trusted, unless the clock times alone give fewer faults."""
    differs = offsets_at(by_offset.seconds, clock) != stamps.offset
    if not differs.any():
        return by_offset
    local = _localised(stamps, rows, clock)
    by_clock = Instants(np.where(differs, local.seconds, by_offset.seconds), ~differs | local.exists)
    if by_clock.faults(rows) < by_offset.faults(rows):
        chosen, outcome = by_clock, "they would put two rows on one interval, so the clock time was used"
    else:
        chosen, outcome = by_offset, "the offsets were trusted, so check `timezone`"
    fault = f" are not those of {clock} (the first at {stamps.wall[differs.argmax()]})"
    return replace(chosen, notes=(Tally.of("the offsets of ", int(differs.sum()), f"{fault}; {outcome}"),))


def _localised(stamps: Stamps, rows: StampedRows, clock: Zone) -> Instants:
    """By the clock times alone. In a repeated hour, a row's mark tells its pass, or else its place in the file."""
    wall = stamps.wall.view(np.int64)
    first, second = to_instants(wall, clock, first_pass=True), to_instants(wall, clock, first_pass=False)
    exists = first != NEVER
    seconds = np.where(exists, first, wall)
    repeated = np.flatnonzero(first != second)
    if not len(repeated):
        return Instants(seconds, exists)
    fold = stamps.fold[repeated]
    passes = pd.Series(fold).groupby([rows.group[repeated], wall[repeated]])
    count = passes.transform("size").to_numpy()
    is_marked = passes.transform("max").to_numpy() == SECOND_PASS
    direction = _direction(wall)
    is_later = 2 * passes.cumcount(ascending=direction > -_CLEAR_DIRECTION).to_numpy() >= count
    in_second_pass = repeated[np.where(is_marked, fold == SECOND_PASS, is_later)]
    seconds[in_second_pass] = second[in_second_pass]
    if abs(direction) >= _CLEAR_DIRECTION or not ((count > 1) & ~is_marked).any():
        return Instants(seconds, exists)
    hour = pd.Timestamp(stamps.wall[repeated[0]])
    note = f"the rows are in no order, so of the repeated hour at {hour} the earlier row was taken first"
    return Instants(seconds, exists, (note,))


def _direction(wall: Ints) -> float:
    """From 1 if each day's rows run forwards, to -1 if they run backwards."""
    steps = np.diff(wall)
    signs = np.sign(steps[(steps != 0) & (np.abs(steps) < _LONGEST_STEP_WITHIN_A_DAY)])
    return float(signs.mean()) if len(signs) else 0.0
