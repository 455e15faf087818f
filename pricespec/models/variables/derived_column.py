"""A formula as a column. Each origin works it out from what it sees of the inputs, so it cannot look ahead."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.columns import AnyColumn, Cut, Provenance, Seen
from pricespec.data.publication import count_published, origin_stride, own_origins
from pricespec.models.frame import Frame
from pricespec.models.variables.kinds import Variable
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.imputation import bridged


@dataclass(frozen=True)
class DerivedColumn:
    """The fields that take part in comparison identify it to the cache, in place of its inputs."""

    start: int
    formula: Variable
    frame: Frame
    """The task, with the roles of the inputs only."""
    settings: tuple[object, ...]
    """All that the inputs hold besides their arrays."""
    input_hashes: np.typing.NDArray[np.uint64]
    """For each origin from `start`, a hash of the inputs' entries that it is the first to depend on."""
    inputs: Mapping[str, AnyColumn] = field(compare=False)
    values: Floats = field(compare=False)
    """The values with hindsight, from the final version of every input."""

    def records_by(self, cut: Cut) -> int:
        return max(cut.origin + 1 - self.start, 0)

    def seen(self, cut: Cut) -> Seen:
        view = self._view(cut)
        stop = cut.origin + cut.horizon
        if stop <= self.start:
            return np.empty(0), Provenance()
        raw, holes = self._evaluated(view, stop)
        values = self._filled(raw)
        if cut.horizon <= 0:
            return values, Provenance(holes)
        undefined = np.flatnonzero(np.isnan(raw[cut.origin - self.start :][: cut.reach]))
        sources = view.provenance.values()
        lacking = np.unique(np.concatenate([undefined, *(source.lacking for source in sources)]))
        lead_count = max((len(source.leads) for source in sources), default=0)
        by_lead = [self._evaluated(view.at_lead(lead), stop) for lead in range(1, lead_count + 1)]
        leads = tuple((self._filled(lead_values), lead_holes) for lead_values, lead_holes in by_lead)
        return values, Provenance(holes, lacking, self._spread(view, stop), leads=leads)

    def _view(self, cut: Cut) -> View:
        """The inputs as this origin sees them."""
        roles = self.frame.roles
        columns, provenance = {}, {}
        for name, column in self.inputs.items():
            input_cut = replace(cut, reach=roles.reach_of(name, cut.steps), horizon=roles.horizon_of(name, cut.steps))
            columns[name], provenance[name] = _as_first_seen(*column.seen(input_cut), self.start, cut)
        return View(self.frame, cut.origin, self.start, np.empty(0), columns, provenance=provenance)

    def _evaluated(self, view: View, stop: int) -> tuple[Floats, Bools | None]:
        """The formula's values, and where they are undefined or rest on an estimate."""
        values = self.formula.values(view, self.start, stop)
        holes = np.isnan(values if view.is_whole else self.formula.values(view.measured, self.start, stop))
        return values, holes if holes.any() else None

    def _filled(self, values: Floats) -> Floats:
        return bridged(values, self.frame.grid.day) if np.isnan(values).any() else values

    def _spread(self, view: View, stop: int) -> Floats | None:
        """For each step, the standard deviation that the inputs' estimates cause, taken as independent."""
        spreads = {name: source.spread for name, source in view.provenance.items() if source.spread is not None}
        if not spreads:
            return None
        unmoved = self.formula.values(view, view.origin, stop)
        variance = np.zeros(stop - view.origin)
        for name, spread in spreads.items():
            moved_input = view.columns[name] + np.r_[np.zeros(len(view.columns[name]) - len(spread)), spread]
            moved = self.formula.values(view.with_column(name, moved_input), view.origin, stop)
            variance += np.nan_to_num(moved - unmoved) ** 2
        return np.sqrt(variance)


def _as_first_seen(values: Floats, provenance: Provenance, start: int, cut: Cut) -> Seen:
    """A weekly or monthly input as it stood when each derived value was first seen, which is without hindsight."""
    if provenance.published is None:
        return values, provenance
    rows = np.arange(len(values))
    stride = origin_stride(cut.steps, cut.grid.day)
    origins = own_origins(start + rows - cut.horizon + stride, cut.origin, cut.steps, cut.grid.day)
    # How many of the values each row could see. With a NaN put in front, that is the index of the last of them.
    visible = np.minimum(rows + 1, count_published(provenance.published, origins))
    holes = np.r_[True, np.zeros(len(values), bool) if provenance.holes is None else provenance.holes][visible]
    return np.r_[np.nan, values][visible], Provenance(holes if holes.any() else None)
