"""The periods that one market spans: which of them exist, when each ends, and when its values are published."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from pricespec.data.conversion import NEVER
from pricespec.data.grid import Grid
from pricespec.data.market import wall_clock
from pricespec.data.publication import count_published, publication
from pricespec.numerics.arrays import Bools, Floats, Ints, is_rising
from pricespec.spec.schema import Data


@dataclass(frozen=True, eq=False)
class Timeline:
    """The positions of a grid from `start` to `end`, with prices up to `stop`."""

    grid: Grid
    start: int
    stop: int
    end: int
    _published_by_rule: dict[object, Ints] = field(default_factory=dict)

    @cached_property
    def exists(self) -> Bools:
        """False for the periods that a clock change or a holiday skips."""
        on_clock, _ = self._clock
        return on_clock & ~self.grid.is_closed(np.arange(self.start, self.end)) if self.grid.holidays else on_clock

    @property
    def ends(self) -> Ints:
        """When each period is over, in Unix time. A repeated hour is over after its second pass."""
        return self._clock[1]

    def published(self, name: str, data: Data, source_ends: Ints | None = None) -> Ints:
        """The first origin that may see each period of a column. `source_ends` is as in `publication`."""
        if source_ends is not None and (source_ends > self.ends).any():
            return publication(name, data, self.ends, source_ends, self.grid)
        rule = name in data.known, data.known.get(name), data.observed.get(name)
        if rule not in self._published_by_rule:
            self._published_by_rule[rule] = self._publication(name, data)
        return self._published_by_rule[rule]

    def due(self, published: Ints) -> int:
        """How many periods before the last price should have been published by then."""
        return min(int(count_published(published, self.stop)), self.stop - self.start)

    def contains(self, positions: Ints, on_calendar: Ints) -> Bools:
        """Flag the periods that are traded and within the span, given their positions on the grid and its calendar."""
        return (self.grid.to_calendar(positions) == on_calendar) & (positions >= self.start) & (positions < self.end)

    def place(self, table: pd.DataFrame) -> dict[str, Floats]:
        """Turn columns on real intervals into a value for each period. A repeated hour is averaged."""
        on_calendar = self.grid.calendar.positions(wall_clock(table.index))
        positions = self.grid.from_calendar(on_calendar)
        if self.grid == self.grid.calendar and self._are_all_periods(positions):
            return {name: column.to_numpy(float) + 0.0 for name, column in table.items()}  # a copy, without -0.0
        inside = self.contains(positions, on_calendar)
        return {name: self._means(column.to_numpy(float), positions, inside) for name, column in table.items()}

    def _means(self, values: Floats, positions: Ints, inside: Bools) -> Floats:
        usable = inside & ~np.isnan(values)
        rows = slice(None) if usable.all() else usable
        periods = positions[rows] - self.start
        size = self.end - self.start
        count = np.bincount(periods, minlength=size)
        means = np.bincount(periods, values[rows], minlength=size).astype(float, copy=False)
        irregular = np.flatnonzero(count != 1)
        means[irregular] /= np.where(count[irregular] > 0, count[irregular], np.nan)
        return means

    def _are_all_periods(self, positions: Ints) -> bool:
        """Whether each period is there once, in order."""
        is_as_long = 0 < len(positions) == self.end - self.start
        return is_as_long and (positions[0], positions[-1]) == (self.start, self.end - 1) and is_rising(positions)

    @cached_property
    def _clock(self) -> tuple[Bools, Ints]:
        """Whether the clock shows each period, and its end."""
        calendar = self.grid.calendar
        periods = self.grid.to_calendar(np.arange(self.start, self.end))
        if not calendar.skips_and_repeats:
            return np.ones(len(periods), bool), calendar.starts(periods + 1).asi8
        ends = calendar.last_starts(periods)
        exists = ends != NEVER
        ends += 60 * calendar.minutes
        return exists, np.maximum.accumulate(ends, out=ends)

    def _publication(self, name: str, data: Data) -> Ints:
        """Without a delay, a period is published as the next begins. Only near a clock change is that in doubt."""
        is_delayed = name in data.known or (name in data.observed and data.observed[name].count)
        if is_delayed or self.grid != self.grid.calendar:
            return publication(name, data, self.ends, self.ends, self.grid)
        edges = np.arange(self.start, self.end + 1)
        if self.grid.timezone is not None:
            starts = self.grid.starts(edges).asi8
            irregular = np.flatnonzero((starts[1:] != self.ends) | (starts[:-1] >= self.ends))
            edges[irregular + 1] = publication(name, data, self.ends[irregular], self.ends[irregular], self.grid)
        return edges[1:]


@lru_cache(maxsize=8)
def shared_timeline(grid: Grid, closed_days: object, start: int, stop: int, end: int) -> Timeline:
    """One object for the same periods, so that many series work out their clock changes once.

    `closed_days` is part of the key because grids that differ only in their holidays are equal.
    """
    return Timeline(grid, start, stop, end)
