"""A column with a what-if's values in it. They go in after screening, so that no change is taken for a fault."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.columns import AnyColumn, Cut, Provenance, Seen
from pricespec.data.market import Market
from pricespec.models.frame import Frame
from pricespec.models.variables.derived_column import DerivedColumn
from pricespec.models.variables.kinds import Variable
from pricespec.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class ColumnChange:
    """The new values of one column at one origin."""

    values: Floats
    """One for each value that the origin sees. Only those from `first_changed` on are used; NaN changes nothing."""
    lacking: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The steps past the origin at which it rests on another column's missing value."""
    is_outright: bool = False
    """Whether it does not depend on the column's old values, as in `gas = 50`, and so replaces missing ones too."""


Changes = Mapping[str, ColumnChange]
"""By column name."""


@dataclass(frozen=True)
class ChangedColumn:
    """A column as one origin sees it after a change. It is not valid at any other origin."""

    column: AnyColumn
    change: ColumnChange
    first: int
    """The index of the first value to change."""

    @property
    def values(self) -> Floats:
        return self.column.values

    def records_by(self, cut: Cut) -> int:
        return self.column.records_by(cut)

    def seen(self, cut: Cut) -> Seen:
        values, provenance = self.column.seen(cut)
        first = self.first
        published = provenance.published
        if published is not None and len(published):  # a week's or a month's value changes as a whole
            first = min(first, int(np.searchsorted(published, published[-1])))
        is_changed = (np.arange(len(values)) >= first) & ~np.isnan(self.change.values)
        leads = tuple((np.where(is_changed, self.change.values, issue), holes) for issue, holes in provenance.leads)
        provenance = replace(provenance, leads=leads)
        if self.change.is_outright:
            provenance = _as_measured(provenance, is_changed, cut.horizon)
        provenance = replace(provenance, lacking=np.union1d(provenance.lacking, self.change.lacking))
        return np.where(is_changed, self.change.values, values), provenance


def _as_measured(provenance: Provenance, is_changed: Bools, horizon: int) -> Provenance:
    """The provenance in which the changed values no longer count as estimates."""

    def cleared(holes: Bools | None) -> Bools | None:
        return None if holes is None else holes & ~is_changed

    ahead = is_changed[len(is_changed) - max(horizon, 0) :]
    return replace(
        provenance,
        holes=cleared(provenance.holes),
        lacking=provenance.lacking[~ahead[provenance.lacking]],
        spread=None if provenance.spread is None else np.where(ahead, 0.0, provenance.spread),
        leads=tuple((values, cleared(holes)) for values, holes in provenance.leads),
    )


def with_changes(market: Market, frame: Frame, origin: int, changes: Changes, variables: Iterable[Variable]) -> Market:
    """The market for a model with these variables. Derived columns follow their inputs."""
    newest = newest_read(market, variables, origin) if market.roles.observed else {}

    def changed(name: str, column: AnyColumn) -> AnyColumn:
        if name in changes:
            first = first_changed(market, frame, origin, name, newest.get(name))
            return ChangedColumn(column, changes[name], first - market.start)
        if isinstance(column, DerivedColumn):
            return replace(column, inputs={source: changed(source, inner) for source, inner in column.inputs.items()})
        return column

    return replace(market, columns={name: changed(name, column) for name, column in market.columns.items()})


def first_changed(market: Market, frame: Frame, origin: int, name: str, newest: int | None = None) -> int:
    """The position from which a change applies.

    For a known column that is the first delivery, and for an observed one its freshest whole-day lag. If a model's
    `newest` reading of it at the first step is older still, the change applies from that day on.
    """
    if name not in market.roles.observed:
        return origin + frame.gap
    lag = market.roles.freshest_lag(name, frame.steps, frame.grid.day)
    return origin - max(lag, 0 if newest is None else frame.whole_days(origin - newest))


def newest_read(market: Market, variables: Iterable[Variable], position: int) -> dict[str, int]:
    """The latest position that these variables read of each column, directly or through a derived one."""
    newest: dict[str, int] = {}
    pending = [(variable, position) for variable in variables]
    while pending:
        variable, row = pending.pop()
        for name, read_at in variable.newest(market.grid, row):
            newest[name] = max(newest.get(name, read_at), read_at)
            column = market.columns.get(name)
            if isinstance(column, DerivedColumn):
                pending.append((column.formula, read_at))
    return newest


def with_sources(market: Market, names: Iterable[str]) -> set[str]:
    """These columns, and all that they are derived from."""
    result = set()
    for name in names:
        result.add(name)
        column = market.columns.get(name)
        if isinstance(column, DerivedColumn):
            result |= with_sources(market, column.inputs)
    return result
