"""Lay a file's columns on a market's grid: screened, held over days without trading, and dated by their publication."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from pricespec.data import column_notes
from pricespec.data.columns import Column, column_of
from pricespec.data.conversion import NEVER
from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.market import wall_clock
from pricespec.data.publication import publication, visibility
from pricespec.data.reading.candidates import looks_like_price
from pricespec.data.reading.series import Series
from pricespec.data.resample import bounds, to_grid
from pricespec.data.suspects import Screening, screen
from pricespec.data.vintages import Vintages
from pricespec.numerics.arrays import Bools, Floats, Ints, carried_forward, is_rising, last_below, padded
from pricespec.spec.schema import Data

_DAYS_TO_TELL_A_DAILY_COLUMN = 5


@dataclass(frozen=True)
class Aligned:
    column: Column | Vintages
    note: str
    visibility: str


@dataclass(frozen=True)
class Layout:
    """The periods of one market: from `start` to `end`, with prices up to `stop`."""

    grid: Grid
    start: int
    stop: int
    end: int
    _published: dict[object, Ints] = field(default_factory=dict, compare=False)

    @cached_property
    def exists(self) -> Bools:
        exists = self._clock[0]
        return exists & ~self.grid.is_closed(np.arange(self.start, self.end)) if self.grid.holidays else exists

    @property
    def ends(self) -> Ints:
        """When each period is over, in Unix time. A repeated hour is over after its second pass."""
        return self._clock[1]

    @cached_property
    def _clock(self) -> tuple[Bools, Ints]:
        """Whether the clock shows each period, and its end."""
        calendar, own = self.grid.calendar, self.grid.to_calendar(np.arange(self.start, self.end))
        if calendar.timezone is None:
            return np.ones(len(own), bool), calendar.starts(own + 1).asi8
        instants, positions = calendar.intervals(own[0] - calendar.day, own[-1] + calendar.day + 2)
        ends = np.full(positions.max() - positions[0] + 1, NEVER)
        np.maximum.at(ends, positions[:-1] - positions[0], instants.asi8[1:])
        own -= positions[0]
        return (ends != NEVER)[own], np.maximum.accumulate(ends)[own]

    def published(self, name: str, data: Data, source_ends: Ints | None = None) -> Ints:
        if source_ends is not None and (source_ends > self.ends).any():
            return publication(name, data, self.ends, source_ends, self.grid)
        rule = name in data.known, data.known.get(name), data.observed.get(name)
        if rule not in self._published:
            self._published[rule] = self._publication(name, data)
        return self._published[rule]

    def _publication(self, name: str, data: Data) -> Ints:
        """Without a delay, a period is published as the next begins. Only about a clock change is that in doubt."""
        is_delayed = name in data.known or (name in data.observed and data.observed[name].count)
        if is_delayed or self.grid != self.grid.calendar:
            return publication(name, data, self.ends, self.ends, self.grid)
        edges = np.arange(self.start, self.end + 1)
        if self.grid.timezone is not None:
            starts = self.grid.starts(edges).asi8
            odd = np.flatnonzero((starts[1:] != self.ends) | (starts[:-1] >= self.ends))
            edges[odd + 1] = publication(name, data, self.ends[odd], self.ends[odd], self.grid)
        return edges[1:]

    def place(self, table: pd.DataFrame) -> dict[str, Floats]:
        """Values on real intervals, as periods. A repeated hour is averaged."""
        on_calendar = self.grid.calendar.positions(wall_clock(table.index))
        positions = self.grid.from_calendar(on_calendar)
        placed, size = {}, self.end - self.start
        if self.grid == self.grid.calendar and self._are_all_periods(positions):
            return {name: column.to_numpy(float) + 0.0 for name, column in table.items()}  # a copy, without -0.0
        inside = (self.grid.to_calendar(positions) == on_calendar) & (positions >= self.start) & (positions < self.end)
        for name, column in table.items():
            values = column.to_numpy(float)
            known = inside & ~np.isnan(values)
            rows = slice(None) if known.all() else known
            periods = positions[rows] - self.start
            count = np.bincount(periods, minlength=size)
            means = np.bincount(periods, values[rows], minlength=size).astype(float, copy=False)
            odd = np.flatnonzero(count != 1)
            means[odd] /= np.where(count[odd] > 0, count[odd], np.nan)
            placed[name] = means
        return placed

    def _are_all_periods(self, positions: Ints) -> bool:
        """Whether each period is there once, in order."""
        is_as_long = 0 < len(positions) == self.end - self.start
        return is_as_long and (positions[0], positions[-1]) == (self.start, self.end - 1) and is_rising(positions)

    def due(self, published: Ints) -> int:
        """How many periods before the last price should have been published by then."""
        return min(int(np.searchsorted(published, self.stop, side="right")), self.stop - self.start)


@lru_cache(maxsize=8)
def shared_layout(layout: Layout, closed: object) -> Layout:
    """One object for equal layouts, so that many series work out their clock changes once."""
    return layout


def align(series: Series, on_grid: pd.DataFrame, layout: Layout, data: Data) -> dict[str, Aligned]:
    """`on_grid` is the series at the market's resolution."""
    starts, ends = bounds(series, layout.grid.calendar)
    if series.grid.is_intraday and np.array_equal(ends, layout.ends):  # a row for each period
        last_rows, source_ends = np.arange(len(ends)), ends
    else:
        last_rows = last_below(starts, layout.ends)
        source_ends = np.where(last_rows >= 0, ends[last_rows], layout.ends)
    return {
        name: _aligned(
            replace(series, values=series.values[name].to_frame()), name, placed, layout, last_rows, source_ends, data
        )
        for name, placed in layout.place(on_grid).items()
    }


def _aligned(
    series: Series, name: str, reported: Floats, layout: Layout, last_rows: Ints, source_ends: Ints, data: Data
) -> Aligned:
    grid, own, values = layout.grid, series.grid, series.values[name].to_numpy()
    is_input = name in data.known or name in data.observed
    is_category = name in series.categories
    is_screened = is_input and not is_category and name not in data.trust
    nothing = np.zeros(len(values), bool)
    screening = screen(values, own.day, looks_like_price(name)) if is_screened else Screening([], nothing, nothing)

    def placed(values: Floats) -> Floats:
        changed = replace(series, values=series.values.assign(**{name: values}))
        return layout.place(to_grid(_held(changed, layout) if holds else changed, grid.calendar, []))[name]

    holds, published = name in data.observed and not own.is_intraday, layout.published(name, data, source_ends)
    missing = (np.isnan(reported) & layout.exists)[: layout.due(published)]
    if holds:
        reported = carried_forward(placed(values))
    if is_category:  # words have no mean, so a period takes its last
        reported = np.where(np.isnan(reported), np.nan, carried_forward(values)[last_rows])
    trusted = placed(np.where(screening.false, np.nan, values)) if screening.suspects else reported
    is_daily = holds or (name in data.observed and _has_been_daily(trusted, layout))
    trusted = np.where(is_daily, carried_forward(trusted), trusted) if np.any(is_daily) else trusted
    pending = screening.pending[last_rows] & (last_rows >= 0) if screening.suspects else np.zeros(len(last_rows), bool)
    is_coarse = name not in data.known and _days_in(own) > _days_in(grid)
    column = column_of(
        layout.start,
        trusted,
        reported,
        pending,
        layout.exists,
        published,
        grid,
        estimates=is_input,
        is_category=is_category,
        is_coarse=is_coarse and is_input,
    )

    is_held = np.broadcast_to(is_daily, len(trusted))[: len(missing)]
    if holds:  # the market's periods may be longer than the column's, so freshness is read from its own rows
        fresh_ends = bounds(series, grid.calendar)[1][~np.isnan(values)]
        begins = grid.starts(np.arange(layout.start, layout.start + len(missing))).as_unit("s").asi8
        following = np.r_[fresh_ends, np.iinfo(np.int64).max][np.searchsorted(fresh_ends, begins, side="right")]
        missing = missing & (following > layout.ends[: len(missing)])
    note = column_notes.line(
        name,
        column_notes.absence(np.isnan(column.values[: len(missing)]), grid, layout.start) if is_input else "",
        column_notes.gaps(missing & ~is_held, layout.exists, grid, layout.start),
        column_notes.staleness(~(missing & is_held), grid, layout.start, _days_in(own)),
        column_notes.suspicions(screening.suspects, series.values.index),
    )
    return Aligned(column, note, visibility(name, data, own.duration(1) if is_coarse else None, has_issues=False))


def _held(series: Series, layout: Layout) -> Series:
    """A row for every period up to the market's end, each with the last value there is."""
    own = replace(series.grid, timezone=layout.grid.timezone)
    positions = own.positions(wall_clock(series.values.index))
    last = max(int(positions[-1]), int(own.positions(own.wall_at(layout.ends[-1:] - 1))[0]))
    every = np.arange(positions[0], last + 1)
    values = series.values.set_axis(positions).reindex(every).ffill().set_axis(own.starts(every))
    return Series(values, np.full(len(every), series.lengths[-1]), own)


def _has_been_daily(values: Floats, layout: Layout) -> Bools:
    """Flag the periods up to which a column of an intraday table has never changed within a day."""
    day, first = layout.grid.day, -(layout.start % layout.grid.day)
    if not layout.grid.is_intraday or not np.isnan(values).any():
        return np.zeros(len(values), bool)
    days = padded(values, first, len(values) + -(len(values) - first) % day).reshape(-1, day)
    has_changed = np.fmax.accumulate(days, axis=1) > np.fmin.accumulate(days, axis=1)
    earlier_days = np.repeat(np.r_[0, np.cumsum(~np.isnan(days).all(axis=1))[:-1]], day)
    is_daily = ~np.logical_or.accumulate(has_changed.ravel()) & (earlier_days >= _DAYS_TO_TELL_A_DAILY_COLUMN)
    return is_daily[-first:][: len(values)]


def _days_in(grid: Grid) -> float:
    return grid.minutes / DAY_MINUTES or 31.0 * grid.months
