"""Rows that stand in order but carry the wrong day's date, as where a file dates them on another clock."""

from dataclasses import replace

import numpy as np

from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import TimeColumns
from pricespec.data.reading.times.instants import StampedRows
from pricespec.data.reading.times.unreadable import time_text
from pricespec.data.reading.units import DAY_SECONDS, HOUR_SECONDS
from pricespec.numerics.arrays import Ints

_LONGEST_STEP = HOUR_SECONDS
_LEAST_ORDER = 0.8  # the share of regular steps; with fewer, a row's place says nothing
_LONGEST_RUN = 8 * HOUR_SECONDS  # a trading day may start as late as 07:00
_LONGEST_LONE_RUN = HOUR_SECONDS  # at an end of a file that has no other
_SAMPLED_STEPS = 1000


def redated(table: Table, roles: TimeColumns, rows: StampedRows, notes: list[str]) -> StampedRows:
    """With such rows moved by a day."""
    shifts = _shifts_by_row(rows)
    if shifts is None or not shifts.any():
        return rows
    first = np.flatnonzero(shifts)[0]
    notes.append(
        f"some rows stand in order but carry the date of the day before or after (the first at "
        f"{table.place(first)}, `{time_text(table, roles, first)}`); they were dated by their place"
    )
    return replace(rows, stamps=replace(rows.stamps, day=rows.stamps.day + shifts.astype("timedelta64[D]")))


def _shifts_by_row(rows: StampedRows) -> Ints | None:
    """The days to add to each row. Each series is looked at alone, and a repeated time only once."""
    if rows.stamps.number is not None or not rows.stamps.seconds.any():
        return None
    group = rows.group
    order = np.argsort(group, kind="stable") if group.min() < group.max() else slice(None)
    wall = rows.stamps.wall.view(np.int64)[order]
    steps = np.diff(wall)
    if max(steps.max(initial=0), -steps.min(initial=0)) < DAY_SECONDS - _LONGEST_STEP:
        return None
    changes = np.flatnonzero(np.r_[True, steps != 0])
    if len(changes) <= 2 or (shifts := _shifts(wall[changes])) is None:
        return None
    by_row = np.zeros(len(wall), np.int64)
    by_row[order] = np.repeat(shifts, np.diff(np.r_[changes, len(wall)]))
    return by_row


def _shifts(wall: Ints) -> Ints | None:
    """A run of misdated rows lies between a step that is a day too long and one that is a day too short."""
    steps = np.diff(wall)
    step = int(np.median(steps[:_SAMPLED_STEPS]))
    jumps = np.flatnonzero(np.abs(steps - step) == DAY_SECONDS)
    if not len(jumps) or not 0 < abs(step) <= _LONGEST_STEP or np.mean(steps == step) < _LEAST_ORDER:
        return None
    signs = np.sign(steps[jumps] - step)
    opens_a_run = (signs[:-1] == -signs[1:]) & (np.diff(jumps) * abs(step) <= _LONGEST_RUN)
    shifts = np.zeros(len(wall), np.int64)
    for jump in np.flatnonzero(opens_a_run):
        shifts[jumps[jump] + 1 : jumps[jump + 1] + 1] = -signs[jump]
    # A run at either end of the file has only one jump. A step back in time is evidence enough; one ahead may be a gap.
    inner_shifts = {int(sign) for sign in -signs[:-1][opens_a_run]}
    for edge, run, shift in ((0, slice(jumps[0] + 1), signs[0]), (-1, slice(jumps[-1] + 1, None), -signs[-1])):
        is_unpaired = not (len(opens_a_run) and opens_a_run[edge])
        is_short = len(wall[run]) * abs(step) <= (_LONGEST_RUN if inner_shifts else _LONGEST_LONE_RUN)
        if is_unpaired and is_short and (shift in inner_shifts or signs[edge] * step < 0):
            shifts[run] = shift
    return shifts
