"""A column with several issues of each period, such as the runs of a weather model."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pricespec.data.columns import (
    RECENT_DAYS,
    Cut,
    History,
    PlainColumn,
    Provenance,
    Seen,
    column_of,
    short_gap,
    with_future,
)
from pricespec.data.grid import Grid
from pricespec.data.publication import count_published, origin_stride, own_origins
from pricespec.data.suspects import Screening, screen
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
    _histories: dict[tuple[int, int, int], PlainColumn] = field(default_factory=dict, compare=False)

    def records_by(self, cut: Cut) -> int:
        return int(count_published(self.published, cut.origin))

    def seen(self, cut: Cut) -> Seen:
        """The latest issue of each period ahead, after a history of what each period's own origin saw."""
        if cut.horizon <= 0:
            return self._first_releases(cut)
        values, provenance = self._ahead(cut, lead=0)
        further = [self._ahead(cut, lead) for lead in range(1, math.ceil(cut.steps / cut.grid.day))]
        leads = tuple((lead_values, lead_provenance.holes) for lead_values, lead_provenance in further)
        return values, replace(provenance, leads=leads)

    def as_of(self, positions: Ints, origins: Ints | int) -> Floats:
        """The latest issue of each period that its origin may see; NaN if there is none."""
        order, keys = self._by_period
        if not len(order):
            return np.full(len(positions), np.nan)
        ranks = np.searchsorted(keys, positions * _ORIGINS + origins, side="right") - 1
        records = order[ranks]
        return np.where((ranks >= 0) & (self.positions[records] == positions), self.values[records], np.nan)

    def latest(self, positions: Ints) -> Floats:
        """The last issue of each period, whenever it was published."""
        return self.as_of(positions, int(self.published.max(initial=0)))

    @cached_property
    def _by_period(self) -> tuple[Ints, Ints]:
        """The order of the records by period and then by publication, and a sortable key for each in that order."""
        order = np.argsort(self.positions, kind="stable")
        return order, self.positions[order] * _ORIGINS + self.published[order]

    def _ahead(self, cut: Cut, lead: int) -> Seen:
        """A known column, with its history as it was forecast `lead` days further ahead than the first."""
        grid = cut.grid
        origin = cut.origin - self.start
        past, holes, missing = self._history(cut, lead).first(origin)
        future = self.as_of(np.arange(cut.origin, cut.origin + max(cut.reach, 0)), cut.origin)
        if not self.is_trusted:
            recent = np.r_[np.where(missing, np.nan, past)[-RECENT_DAYS * grid.day :], future]
            future[screen(recent, grid.day, self.is_price).false[len(recent) - len(future) :]] = np.nan
        carried = carried_forward(np.r_[np.where(missing, np.nan, past)[-1:], future], short_gap(grid))
        holes = np.r_[holes, np.isnan(carried[len(carried) - len(future) :])]
        return with_future(History(np.r_[past, future], holes, np.r_[missing, np.isnan(future)]), origin, cut)

    def _history(self, cut: Cut, lead: int) -> PlainColumn:
        """Origins whole strides apart share a history. Where no issue reached so far, the nearest lead stands in."""
        day = cut.grid.day
        stride = origin_stride(cut.steps, day)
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
        positions = np.arange(self.start, cut.origin + cut.horizon)
        order, keys = self._by_period
        first = np.r_[self.published[order], cut.origin][np.searchsorted(keys, positions * _ORIGINS)]
        stride = origin_stride(cut.steps, cut.grid.day)
        origins = np.minimum(own_origins(first + stride - 1, cut.origin, cut.steps, cut.grid.day), cut.origin)
        values, holes, _ = self._column(self.as_of(positions, origins), cut.grid).first(len(positions))
        return values, Provenance(holes if holes.any() else None)

    def _column(self, reported: Floats, grid: Grid) -> PlainColumn:
        size = len(reported)
        screening = (
            Screening.clean(size) if self.is_trusted or self.holds else screen(reported, grid.day, self.is_price)
        )
        trusted = np.where(screening.false, np.nan, reported)
        return column_of(
            self.start,
            grid,
            trusted=carried_forward(trusted) if self.holds else trusted,
            reported=reported,
            pending=screening.pending,
            exists=np.ones(size, bool),
            published=np.zeros(size, np.int64),
        )
