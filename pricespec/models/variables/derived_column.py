"""A column that is worked out at each origin from what that origin sees of others, so that it can hold no more."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.columns import Cut, Provenance, Seen, Visible
from pricespec.data.publication import count_published, origin_stride, own_origins
from pricespec.models.frame import Frame
from pricespec.models.variables.kinds import Variable
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.imputation import bridged


@dataclass(frozen=True)
class DerivedColumn:
    start: int
    formula: Variable
    frame: Frame
    """Its roles are those of the inputs."""
    settings: tuple[object, ...]
    """All that the inputs hold besides their arrays."""
    news: np.typing.NDArray[np.uint64]
    """For each origin from `start`, a hash of the inputs' entries that it is the first to depend on."""
    inputs: Mapping[str, Visible] = field(compare=False)
    values: Floats = field(compare=False)
    """With hindsight."""

    def records_by(self, cut: Cut) -> int:
        return max(cut.origin + 1 - self.start, 0)

    def seen(self, cut: Cut) -> Seen:
        view, stop = self._view(cut), cut.origin + cut.horizon
        if stop <= self.start:
            return np.empty(0), Provenance()
        raw, holes = self._worked_out(view, stop)
        values = self._filled(raw)
        if cut.horizon <= 0:
            return values, Provenance(holes)
        undefined = np.flatnonzero(np.isnan(raw[cut.origin - self.start :][: cut.reach]))
        lacking = np.unique(np.concatenate([undefined, *(own.lacking for own in view.provenance.values())]))
        leads = range(1, 1 + max((len(own.leads) for own in view.provenance.values()), default=0))
        further = [self._worked_out(view.at_lead(lead), stop) for lead in leads]
        return values, Provenance(
            holes, lacking, self._spread(view, stop), leads=tuple((self._filled(each), at) for each, at in further)
        )

    def _view(self, cut: Cut) -> View:
        roles, columns, provenance = self.frame.roles, {}, {}
        for name, column in self.inputs.items():
            own = replace(cut, reach=roles.reach_of(name, cut.steps), horizon=roles.horizon_of(name, cut.steps))
            values, found = column.seen(own)
            columns[name], provenance[name] = _as_first_seen(values, found, self.start, cut)
        return View(self.frame, cut.origin, self.start, np.empty(0), columns, provenance=provenance)

    def _worked_out(self, view: View, stop: int) -> tuple[Floats, Bools | None]:
        values = self.formula.values(view, self.start, stop)
        holes = np.isnan(values if view.is_whole else self.formula.values(view.measured, self.start, stop))
        return values, holes if holes.any() else None

    def _filled(self, values: Floats) -> Floats:
        return bridged(values, self.frame.grid.day) if np.isnan(values).any() else values

    def _spread(self, view: View, stop: int) -> Floats | None:
        """How far the errors of the inputs' estimates move it, taken as independent."""
        spreads = {name: own.spread for name, own in view.provenance.items() if own.spread is not None}
        if not spreads:
            return None
        usual, variance = self.formula.values(view, view.origin, stop), np.zeros(stop - view.origin)
        for name, spread in spreads.items():
            moved = view.columns[name] + np.r_[np.zeros(len(view.columns[name]) - len(spread)), spread]
            variance += (
                np.nan_to_num(self.formula.values(view.with_column(name, moved), view.origin, stop) - usual) ** 2
            )
        return np.sqrt(variance)


def _as_first_seen(values: Floats, provenance: Provenance, start: int, cut: Cut) -> Seen:
    """A coarse input as it stood for the first origin to see each derived value, so that training rows are no wiser."""
    if provenance.published is None:
        return values, provenance
    rows, stride = np.arange(len(values)), origin_stride(cut.steps, cut.grid.day)
    origins = own_origins(start + rows - cut.horizon + stride, cut.origin, cut.steps, cut.grid.day)
    held = np.minimum(rows + 1, count_published(provenance.published, origins))
    holes = np.r_[True, np.zeros(len(values), bool) if provenance.holes is None else provenance.holes][held]
    return np.r_[np.nan, values][held], Provenance(holes if holes.any() else None)
