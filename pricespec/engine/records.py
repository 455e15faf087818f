"""What is kept of one series' outcomes once its run is over."""

from dataclasses import dataclass, replace

import numpy as np

from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.engine.spreads import Spread, spreads_of
from pricespec.errors import counted
from pricespec.graph.graph import Entry, Graph, ModelKey
from pricespec.graph.joint import forecast_of
from pricespec.graph.nodes import Node, reachable
from pricespec.models.base import CRITERIA, Details
from pricespec.models.combiners.conformal import Conformal
from pricespec.numerics.arrays import Floats

_NO_SPREAD = "probabilities, block quantiles and scenarios need past forecasts; start later or supply more data"


@dataclass(frozen=True)
class ModelRecord:
    """One model over the origins."""

    values: Floats
    """origins x steps, NaN where the model failed."""
    quantiles: Floats
    """origins x levels x steps."""
    errors: dict[int, str]
    estimated: dict[int, dict[str, int]]
    """For each origin that was forecast on estimates: the columns, and the first position that each lacked."""
    details: list[Details]
    """What the outermost term said at each origin, or only at the last."""
    parts: list[tuple[str, Details]]
    """What each term said at the last origin."""
    spreads: dict[int, Spread]
    """For each origin that has a joint distribution."""
    without_spread: list[int]
    """The origins that have a forecast, but not the joint distribution that the spec needs."""

    @property
    def criteria(self) -> dict[str, float]:
        return {
            name: value for name, value in self.details[-1].items() if name in CRITERIA and isinstance(value, float)
        }


@dataclass(frozen=True)
class SeriesRecord:
    origins: list[int]
    models: dict[ModelKey, ModelRecord]
    weights: dict[Node, Floats]
    """origins x members, for each combiner that learns weights; averaged over the steps."""
    warnings: list[str]
    left_out: dict[str, list[int]]
    """The origins at which some model did without each column."""


def record_series(graph: Graph, origins: list[int], outcomes: Outcomes, keeps_history: bool) -> SeriesRecord:
    """Without `keeps_history`, details of all but the last origin are let go, so that many series fit in memory."""
    records = {entry.key: _record(entry, origins, outcomes, keeps_history) for entry in graph.entries}
    weights, warnings, seen, left_out = {}, [], set(), dict[str, set[int]]()
    for entry in graph.entries:
        if lacking := records[entry.key].without_spread:
            first = graph.frame.grid.label(lacking[0] + graph.frame.gap)
            warnings.append(f"`{entry.name}` at {counted(len(lacking), 'origin')}, first for {first}: {_NO_SPREAD}")
        for node in [node for node in reachable([forecast_of(entry.node)]) if node not in seen]:
            seen.add(node)
            own = [outcomes[node].get(origin, Outcome()) for origin in origins]
            for origin, outcome in zip(origins, own, strict=True):
                for column in outcome.left_out:
                    left_out.setdefault(column, set()).add(origin)
            if keeps_history and len(node.members) > 1 and any("weights" in outcome.details for outcome in own):
                weights[node] = np.array([_mean_weights(outcome, len(node.members)) for outcome in own])
            if warned := [
                (origin, each.warnings[0]) for origin, each in zip(origins, own, strict=True) if each.warnings
            ]:
                first = graph.frame.grid.label(warned[0][0] + graph.frame.gap)
                warnings.append(
                    f"`{entry.name}` at {counted(len(warned), 'origin')}, first for {first}: {warned[0][1]}"
                )
    return SeriesRecord(origins, records, weights, warnings, {name: sorted(at) for name, at in left_out.items()})


def _record(entry: Entry, origins: list[int], outcomes: Outcomes, keeps_history: bool) -> ModelRecord:
    spreads, entry = spreads_of(entry.node, origins, outcomes), replace(entry, node=forecast_of(entry.node))
    own, frame = [outcomes[entry.node][origin] for origin in origins], entry.node.scope.root.frame
    failed = np.full((len(frame.quantiles), frame.steps), np.nan)
    last = [(node, outcomes[node].get(origins[-1], Outcome()).details) for node in reachable([entry.node])]
    return ModelRecord(
        values=np.array([np.full(frame.steps, np.nan) if each.values is None else each.values for each in own]),
        quantiles=np.array([failed if each.quantiles is None else each.quantiles for each in own]),
        errors={origin: each.error for origin, each in zip(origins, own, strict=True) if each.error},
        estimated={origin: each.estimated for origin, each in zip(origins, own, strict=True) if each.estimated},
        details=[each.details for each in (own if keeps_history else own[-1:])],
        parts=[(node.label, said) for node, said in last if said and not isinstance(node.model, Conformal)],
        spreads=spreads,
        without_spread=[
            at for at, each in zip(origins, own, strict=True) if frame.is_joint and not (each.error or at in spreads)
        ],
    )


def _mean_weights(outcome: Outcome, members: int) -> Floats:
    return np.reshape(outcome.details.get("weights", np.full(members, np.nan)), (members, -1)).mean(axis=1)
