"""Columns with other values for one forecast. They are changed after screening, so no change is taken for a fault."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.columns import Cut, Provenance, Seen, Visible
from pricespec.data.market import Market
from pricespec.models.frame import Frame
from pricespec.models.variables.derived_column import DerivedColumn
from pricespec.models.variables.kinds import Variable
from pricespec.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Change:
    values: Floats
    """As long as what the origin sees of the column. Only the end is used, and NaN leaves a value as it is."""
    lacking: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The steps past the origin at which it rests on another column's missing value."""
    is_outright: bool = False
    """Whether it owes nothing to the column's own values, and so stands in for missing ones."""


Changes = Mapping[str, Change]


@dataclass(frozen=True)
class ChangedColumn:
    """Only for the origin that the change was made for."""

    column: Visible
    change: Change
    first: int
    """The index of the first value to change."""

    @property
    def values(self) -> Floats:
        return self.column.values

    def records_by(self, cut: Cut) -> int:
        return self.column.records_by(cut)

    def seen(self, cut: Cut) -> Seen:
        values, own = self.column.seen(cut)
        first = self.first
        if own.published is not None and len(own.published):  # a week's or a month's value changes as a whole
            first = min(first, int(np.searchsorted(own.published, own.published[-1])))
        is_changed = (np.arange(len(values)) >= first) & ~np.isnan(self.change.values)
        leads = tuple((np.where(is_changed, self.change.values, each), holes) for each, holes in own.leads)
        own = replace(own, leads=leads)
        own = _settled(own, is_changed, cut.horizon) if self.change.is_outright else own
        own = replace(own, lacking=np.union1d(own.lacking, self.change.lacking))
        return np.where(is_changed, self.change.values, values), own


def _settled(own: Provenance, is_changed: Bools, horizon: int) -> Provenance:
    """The changed values are no longer estimates."""

    def cleared(holes: Bools | None) -> Bools | None:
        return None if holes is None else holes & ~is_changed

    ahead = is_changed[len(is_changed) - max(horizon, 0) :]
    return replace(
        own,
        holes=cleared(own.holes),
        lacking=own.lacking[~ahead[own.lacking]],
        spread=None if own.spread is None else np.where(ahead, 0.0, own.spread),
        leads=tuple((values, cleared(holes)) for values, holes in own.leads),
    )


def with_changes(market: Market, frame: Frame, origin: int, changes: Changes, variables: Iterable[Variable]) -> Market:
    """The market for a model with these variables. Derived columns follow their inputs."""
    newest = newest_read(market, variables, origin) if market.roles.observed else {}

    def changed(name: str, column: Visible) -> Visible:
        if name in changes:
            first = first_changed(market, frame, origin, name, newest.get(name))
            return ChangedColumn(column, changes[name], first - market.start)
        if isinstance(column, DerivedColumn):
            return replace(column, inputs={each: changed(each, inner) for each, inner in column.inputs.items()})
        return column

    return replace(market, columns={name: changed(name, column) for name, column in market.columns.items()})


def first_changed(market: Market, frame: Frame, origin: int, name: str, newest: int | None = None) -> int:
    """A known column changes from the first delivery. An observed one from its freshest whole-day lag.

    For a model whose `newest` reading at the first step is older still, it changes from that day on.
    """
    if name not in market.roles.observed:
        return origin + frame.gap
    lag = market.roles.freshest_lag(name, frame.steps, frame.grid.day)
    return origin - max(lag, 0 if newest is None else frame.whole_days(origin - newest))


def newest_read(market: Market, variables: Iterable[Variable], position: int) -> dict[str, int]:
    """The latest position that these variables read of each column, directly or through a derived one."""
    found: dict[str, int] = {}
    pending = [(variable, position) for variable in variables]
    while pending:
        variable, row = pending.pop()
        for name, at in variable.newest(market.grid, row):
            found[name] = max(found.get(name, at), at)
            if isinstance(column := market.columns.get(name), DerivedColumn):
                pending.append((column.formula, at))
    return found


def with_ingredients(market: Market, names: Iterable[str]) -> set[str]:
    """These columns, and all that they are derived from."""
    found = set(names)
    derived = [column for name in found if isinstance(column := market.columns.get(name), DerivedColumn)]
    return found.union(*(with_ingredients(market, column.inputs) for column in derived))
