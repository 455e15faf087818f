"""Rows that stand in order but carry the wrong day's date, as where a file dates them on another clock."""

from dataclasses import replace

import numpy as np

from pricespec.data.reading.times.stamps import Stamps
from pricespec.numerics.arrays import Ints

_DAY = 86400
_LONGEST_STEP = 3600
_LEAST_ORDER = 0.8  # the share of regular steps; with fewer, a row's place says nothing
_LONGEST_RUN = 8 * 3600  # a trading day may start as late as 07:00


def redated(stamps: Stamps, group: Ints) -> tuple[Stamps, int | None]:
    """The stamps with such rows moved by a day, and the first of those rows. `group` tells series apart."""
    if stamps.number is not None or not stamps.seconds.any():
        return stamps, None
    order = np.argsort(group, kind="stable") if group.min() < group.max() else slice(None)
    wall = stamps.wall.view(np.int64)[order]
    steps = np.diff(wall)
    if max(steps.max(initial=0), -steps.min(initial=0)) < _DAY - _LONGEST_STEP:
        return stamps, None
    changes = np.flatnonzero(np.r_[True, steps != 0])
    shifts = _shifts(wall[changes]) if len(changes) > 2 else None
    if shifts is None or not shifts.any():
        return stamps, None
    by_row = np.zeros(len(wall), np.int64)
    by_row[order] = np.repeat(shifts, np.diff(np.r_[changes, len(wall)]))
    return replace(stamps, day=stamps.day + by_row.astype("timedelta64[D]")), int(np.flatnonzero(by_row)[0])


def _shifts(wall: Ints) -> Ints | None:
    """A run of misdated rows lies between a step that is a day too long and one that is a day too short."""
    steps = np.diff(wall)
    step = int(np.median(steps[:1000]))
    jumps = np.flatnonzero(np.abs(steps - step) == _DAY)
    if not len(jumps) or not 0 < abs(step) <= _LONGEST_STEP or np.mean(steps == step) < _LEAST_ORDER:
        return None
    signs, shifts = np.sign(steps[jumps] - step), np.zeros(len(wall), np.int64)
    is_run = (signs[:-1] == -signs[1:]) & (np.diff(jumps) * abs(step) <= _LONGEST_RUN)
    for at in np.flatnonzero(is_run):
        shifts[jumps[at] + 1 : jumps[at + 1] + 1] = -signs[at]
    # A run at either end of the file has only one jump. A step back in time is evidence enough; one ahead may be a gap.
    seen = {int(sign) for sign in -signs[:-1][is_run]}
    for edge, run, shift in ((0, slice(jumps[0] + 1), signs[0]), (-1, slice(jumps[-1] + 1, None), -signs[-1])):
        is_alone = not (len(is_run) and is_run[edge])
        is_short = len(wall[run]) * abs(step) <= (_LONGEST_RUN if seen else 3600)
        if is_alone and is_short and (shift in seen or signs[edge] * step < 0):
            shifts[run] = shift
    return shifts
