"""Lay a file's columns on a market's grid: screened, held over days without trading, and dated by their publication."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricespec.data import column_notes
from pricespec.data.columns import PlainColumn, column_of
from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.market import wall_clock
from pricespec.data.publication import visibility
from pricespec.data.reading.candidates import looks_like_price
from pricespec.data.reading.series import Series
from pricespec.data.resample import bounds, to_grid
from pricespec.data.suspects import Screening, screen
from pricespec.data.timeline import Timeline
from pricespec.data.vintages import Vintages
from pricespec.numerics.arrays import Bools, Floats, Ints, carried_forward, last_below, padded
from pricespec.spec.schema import Data

_DAYS_TO_TELL_A_DAILY_COLUMN = 5  # a trading week; chosen by judgement


@dataclass(frozen=True)
class Aligned:
    """A column on a market's timeline, with what the user is told about it."""

    column: PlainColumn | Vintages
    note: str
    """What is wrong with it, and what is done about that; empty if it is whole."""
    visibility: str
    """What an origin sees of it, in words."""


class _LastRows(NamedTuple):
    """For each period of a timeline, the last row of a file that it draws on."""

    indices: Ints
    """-1 before the file's first row."""
    ends: Ints
    """When that row's interval is over, in Unix time."""


def align(series: Series, on_grid: pd.DataFrame, timeline: Timeline, data: Data) -> dict[str, Aligned]:
    """Align the columns of `on_grid`, which is the series at the market's resolution."""
    last_rows = _last_rows(series, timeline)
    aligned = {}
    for name, placed in timeline.place(on_grid).items():
        alone = replace(series, values=series.values[name].to_frame())
        aligned[name] = _ColumnAligner(name, alone, last_rows, timeline, data).align(placed)
    return aligned


def _last_rows(series: Series, timeline: Timeline) -> _LastRows:
    starts, ends = bounds(series, timeline.grid.calendar)
    if series.grid.is_intraday and np.array_equal(ends, timeline.ends):  # a row for each period
        return _LastRows(np.arange(len(ends)), ends)
    indices = last_below(starts, timeline.ends)
    return _LastRows(indices, np.where(indices >= 0, ends[indices], timeline.ends))


class _ColumnAligner:
    """Takes one column from the rows of its file to the periods of a timeline."""

    def __init__(self, name: str, series: Series, last_rows: _LastRows, timeline: Timeline, data: Data) -> None:
        self.name = name
        self.series = series
        self.last_rows = last_rows
        self.timeline = timeline
        self.data = data
        self.values = series.values[name].to_numpy()
        self.is_input = name in data.known or name in data.observed
        self.is_category = name in series.categories
        self.is_coarse = name not in data.known and _days_in(series.grid) > _days_in(timeline.grid)
        # An observed daily value, such as a fuel price, stands until the next.
        self.holds = name in data.observed and not series.grid.is_intraday

    def align(self, placed: Floats) -> Aligned:
        """`placed` is the column's mean over each period."""
        screening = self._screen()
        published = self.timeline.published(self.name, self.data, self.last_rows.ends)
        reported = self._reported(placed)
        trusted = self._place(np.where(screening.false, np.nan, self.values)) if screening.suspects else reported
        is_held = self._held_periods(trusted)
        column = column_of(
            self.timeline.start,
            self.timeline.grid,
            trusted=np.where(is_held, carried_forward(trusted), trusted) if is_held.any() else trusted,
            reported=reported,
            pending=self._pending_periods(screening),
            exists=self.timeline.exists,
            published=published,
            estimates=self.is_input,
            is_category=self.is_category,
            is_coarse=self.is_coarse and self.is_input,
        )
        note = self._note(column, self._missing_periods(placed, self.timeline.due(published)), is_held, screening)
        file_period = self.series.grid.duration(1) if self.is_coarse else None
        return Aligned(column, note, visibility(self.name, self.data, file_period, has_issues=False))

    def _screen(self) -> Screening:
        if not self.is_input or self.is_category or self.name in self.data.trust:
            return Screening.clean(len(self.values))
        return screen(self.values, self.series.grid.day, looks_like_price(self.name))

    def _place(self, values: Floats) -> Floats:
        """The mean over each period of other values in the column's rows."""
        series = replace(self.series, values=self.series.values.assign(**{self.name: values}))
        if self.holds:
            series = _held_to_the_end(series, self.timeline)
        return self.timeline.place(to_grid(series, self.timeline.grid.calendar, []))[self.name]

    def _reported(self, placed: Floats) -> Floats:
        """Each period's value, suspect or not."""
        reported = carried_forward(self._place(self.values)) if self.holds else placed
        if self.is_category:  # words have no mean, so a period takes its last
            return np.where(np.isnan(reported), np.nan, carried_forward(self.values)[self.last_rows.indices])
        return reported

    def _held_periods(self, trusted: Floats) -> Bools:
        """Flag the periods in which a hole means that the last value still stands."""
        if self.name in self.data.observed and not self.holds:
            return _has_been_daily(trusted, self.timeline)
        return np.full(len(trusted), self.holds)

    def _pending_periods(self, screening: Screening) -> Bools:
        rows = self.last_rows.indices
        return screening.pending[rows] & (rows >= 0) if screening.suspects else np.zeros(len(rows), bool)

    def _missing_periods(self, placed: Floats, count: int) -> Bools:
        """Flag those of the first `count` periods for which the file has no new value."""
        timeline = self.timeline
        missing = (np.isnan(placed) & timeline.exists)[:count]
        if not self.holds:
            return missing
        # The market's periods may be longer than the column's, so one row that ends within a period is enough.
        row_ends = bounds(self.series, timeline.grid.calendar)[1][~np.isnan(self.values)]
        starts = timeline.grid.starts(np.arange(timeline.start, timeline.start + len(missing))).as_unit("s").asi8
        next_row_ends = np.r_[row_ends, np.iinfo(np.int64).max][np.searchsorted(row_ends, starts, side="right")]
        return missing & (next_row_ends > timeline.ends[: len(missing)])

    def _note(self, column: PlainColumn, missing: Bools, is_held: Bools, screening: Screening) -> str:
        grid, start = self.timeline.grid, self.timeline.start
        is_held = is_held[: len(missing)]
        return column_notes.line(
            self.name,
            column_notes.absence(np.isnan(column.values[: len(missing)]), grid, start) if self.is_input else "",
            column_notes.gaps(missing & ~is_held, self.timeline.exists, grid, start),
            column_notes.staleness(~(missing & is_held), grid, start, _days_in(self.series.grid)),
            column_notes.suspicions(screening.suspects, self.series.values.index),
        )


def _held_to_the_end(series: Series, timeline: Timeline) -> Series:
    """The series with a row for each of its periods up to the timeline's end, each with the latest value."""
    grid = replace(series.grid, timezone=timeline.grid.timezone)
    positions = grid.positions(wall_clock(series.values.index))
    last = max(int(positions[-1]), int(grid.positions(grid.wall_at(timeline.ends[-1:] - 1))[0]))
    periods = np.arange(positions[0], last + 1)
    values = series.values.set_axis(positions).reindex(periods).ffill().set_axis(grid.starts(periods))
    return Series(values, np.full(len(periods), series.lengths[-1]), grid)


def _has_been_daily(values: Floats, timeline: Timeline) -> Bools:
    """Flag the periods up to which a column of an intraday table has never changed within a day."""
    if not timeline.grid.is_intraday or not np.isnan(values).any():
        return np.zeros(len(values), bool)
    day = timeline.grid.day
    before = timeline.start % day
    after = -(before + len(values)) % day
    days = padded(values, -before, len(values) + after).reshape(-1, day)
    has_changed = np.fmax.accumulate(days, axis=1) > np.fmin.accumulate(days, axis=1)
    earlier_days = np.repeat(np.r_[0, np.cumsum(~np.isnan(days).all(axis=1))[:-1]], day)
    is_daily = ~np.logical_or.accumulate(has_changed.ravel()) & (earlier_days >= _DAYS_TO_TELL_A_DAILY_COLUMN)
    return is_daily[before:][: len(values)]


def _days_in(grid: Grid) -> float:
    """The length of a period, with months at their longest."""
    return grid.minutes / DAY_MINUTES or 31.0 * grid.months
