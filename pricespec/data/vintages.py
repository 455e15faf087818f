"""A column with several issues of each period, such as the runs of a weather model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pricespec.data.columns import RECENT_DAYS, Column, Cut, Provenance, Seen, column_of, short_gap, with_future
from pricespec.data.grid import Grid
from pricespec.data.publication import count_published, origin_stride, own_origins
from pricespec.data.suspects import screen
from pricespec.numerics.arrays import Floats, Ints, carried_forward

_ORIGINS = 2**32  # more than any position, so that a period and an origin make one sortable number


@dataclass(frozen=True)
class Vintages:
    """Every array has an entry for each issue of each period, in order of publication."""

    start: int
    positions: Ints
    values: Floats
    published: Ints
    """The first origin that may see each."""
    is_trusted: bool
    is_price: bool
    holds: bool
    """Whether the last value stands until the next, as an observed daily one does."""
    _histories: dict[tuple[int, int, int], Column] = field(default_factory=dict, compare=False)

    def records_by(self, cut: Cut) -> int:
        """How many entries an origin can depend on."""
        return int(count_published(self.published, cut.origin))

    def seen(self, cut: Cut) -> Seen:
        """The latest issue of each period ahead, after a history of what each period's own origin saw."""
        if cut.horizon <= 0:
            return self._first_releases(cut)
        leads = [self._ahead(cut, lead) for lead in range(-(-cut.steps // cut.grid.day))]
        further = tuple((values, provenance.holes) for values, provenance in leads[1:])
        return leads[0][0], replace(leads[0][1], leads=further)

    def as_of(self, positions: Ints, origins: Ints | int) -> Floats:
        """The latest issue of each period that its origin may see; NaN if there is none."""
        order, keys = self._by_period
        if not len(order):
            return np.full(len(positions), np.nan)
        found = np.searchsorted(keys, positions * _ORIGINS + origins, side="right") - 1
        return np.where((found >= 0) & (self.positions[order[found]] == positions), self.values[order[found]], np.nan)

    @cached_property
    def _by_period(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.positions, kind="stable")
        return order, self.positions[order] * _ORIGINS + self.published[order]

    def _ahead(self, cut: Cut, lead: int) -> Seen:
        grid, origin = cut.grid, cut.origin - self.start
        past, holes, missing = self._history(cut, lead).first(origin)
        future = self.as_of(np.arange(cut.origin, cut.origin + max(cut.reach, 0)), cut.origin)
        if not self.is_trusted:
            recent = np.r_[np.where(missing, np.nan, past)[-RECENT_DAYS * grid.day :], future]
            future[screen(recent, grid.day, self.is_price).false[len(recent) - len(future) :]] = np.nan
        carried = carried_forward(np.r_[np.where(missing, np.nan, past)[-1:], future], short_gap(grid))
        holes = np.r_[holes, np.isnan(carried[len(carried) - len(future) :])]
        return with_future(np.r_[past, future], holes, np.r_[missing, np.isnan(future)], origin, cut)

    def _history(self, cut: Cut, lead: int) -> Column:
        """Origins with one rhythm share a history. Where no issue reached so far ahead, the nearest lead stands in."""
        stride, day = origin_stride(cut.steps, cut.grid.day), cut.grid.day
        key = stride, cut.origin % stride, lead
        if key not in self._histories:
            positions = np.arange(self.start, max(self.positions.max(initial=0), cut.origin) + 1)
            beyond = cut.origin + len(positions) * stride
            values = self.as_of(positions, own_origins(positions, beyond, cut.steps, day, lead))
            for nearer in reversed(range(lead)):
                stand_ins = self.as_of(positions, own_origins(positions, beyond, cut.steps, day, nearer))
                values = np.where(np.isnan(values), stand_ins, values)
            self._histories[key] = self._column(values, cut.grid)
        return self._histories[key]

    def _first_releases(self, cut: Cut) -> Seen:
        """Of an actual that is revised, the history keeps what the first origin to see each value saw."""
        positions, (order, keys) = np.arange(self.start, cut.origin + cut.horizon), self._by_period
        first = np.r_[self.published[order], cut.origin][np.searchsorted(keys, positions * _ORIGINS)]
        stride = origin_stride(cut.steps, cut.grid.day)
        origins = np.minimum(own_origins(first + stride - 1, cut.origin, cut.steps, cut.grid.day), cut.origin)
        values, holes, _ = self._column(self.as_of(positions, origins), cut.grid).first(len(positions))
        return values, Provenance(holes if holes.any() else None)

    def _column(self, reported: Floats, grid: Grid) -> Column:
        trusted, pending = reported, np.zeros(len(reported), bool)
        if not (self.is_trusted or self.holds):
            screening = screen(reported, grid.day, self.is_price)
            trusted, pending = np.where(screening.false, np.nan, reported), screening.pending
        trusted = carried_forward(trusted) if self.holds else trusted
        exists, published = np.ones(len(reported), bool), np.zeros(len(reported), np.int64)
        return column_of(self.start, trusted, reported, pending, exists, published, grid)
