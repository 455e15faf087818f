"""The record of one series' run: the forecasts, details and warnings that outlive the engine's outcomes."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pricespec.engine.distributions import distributions_of
from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.errors import counted
from pricespec.graph.graph import Entry, Graph, ModelKey
from pricespec.graph.nodes import Node, reachable
from pricespec.graph.quantiles import OriginDistribution, forecast_of
from pricespec.models.base import CRITERIA, Details
from pricespec.models.combiners.conformal import Conformal
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Floats

_NO_DISTRIBUTION = "probabilities, block quantiles and scenarios need past forecasts; start later or supply more data"


@dataclass(frozen=True)
class ModelRecord:
    """One model's results at all the origins."""

    values: Floats
    """origins x steps, NaN where the model failed."""
    quantiles: Floats
    """origins x levels x steps."""
    errors: dict[int, str]
    """The message of each origin that failed."""
    estimated: dict[int, dict[str, int]]
    """For each origin that was forecast on estimates: the columns, and the first position that each lacked."""
    details: list[Details]
    """The outermost term's details at each origin; without `keeps_history`, only at the last."""
    parts: list[tuple[str, Details]]
    """Each term's label and details at the last origin."""
    distributions: dict[int, OriginDistribution]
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
    """Every model's results on one series."""

    origins: list[int]
    models: dict[ModelKey, ModelRecord]
    weights: dict[Node, Floats]
    """origins x members, for each combiner that learns weights; averaged over the steps."""
    warnings: list[str]
    left_out: dict[str, list[int]]
    """The origins at which some model did without each column."""


def record_series(graph: Graph, origins: list[int], outcomes: Outcomes, keeps_history: bool) -> SeriesRecord:
    """Without `keeps_history`, details of all but the last origin are dropped, so that many series fit in memory."""
    records = {entry.key: _record(entry, origins, outcomes, keeps_history) for entry in graph.entries}
    weights = {}
    warnings = []
    left_out: dict[str, set[int]] = defaultdict(set)
    visited = set()  # a node that entries share is reported under the first of them
    for entry in graph.entries:
        if lacking := records[entry.key].without_spread:
            warnings.append(_warning(graph.frame, entry, lacking, _NO_DISTRIBUTION))
        for node in reachable([forecast_of(entry.node)]):
            if node in visited:
                continue
            visited.add(node)
            history = [outcomes[node].get(origin, Outcome()) for origin in origins]
            messages = {}
            for origin, outcome in zip(origins, history, strict=True):
                for column in outcome.left_out:
                    left_out[column].add(origin)
                if outcome.warnings:
                    messages[origin] = outcome.warnings[0]
            if messages:
                warnings.append(_warning(graph.frame, entry, list(messages), next(iter(messages.values()))))
            if keeps_history and len(node.members) > 1 and any("weights" in outcome.details for outcome in history):
                weights[node] = np.array([_mean_weights(outcome, len(node.members)) for outcome in history])
    return SeriesRecord(origins, records, weights, warnings, {name: sorted(at) for name, at in left_out.items()})


def _warning(frame: Frame, entry: Entry, origins: list[int], message: str) -> str:
    first = frame.grid.label(origins[0] + frame.gap)
    return f"`{entry.name}` at {counted(len(origins), 'origin')}, first for {first}: {message}"


def _record(entry: Entry, origins: list[int], outcomes: Outcomes, keeps_history: bool) -> ModelRecord:
    node = forecast_of(entry.node)
    frame = node.scope.root.frame
    history = [outcomes[node][origin] for origin in origins]
    errors = {origin: outcome.error for origin, outcome in zip(origins, history, strict=True) if outcome.error}
    distributions = distributions_of(entry.node, origins, outcomes)
    no_values = np.full(frame.steps, np.nan)
    no_quantiles = np.full((len(frame.quantiles), frame.steps), np.nan)
    last_details = {part: outcomes[part].get(origins[-1], Outcome()).details for part in reachable([node])}
    return ModelRecord(
        values=np.array([no_values if outcome.values is None else outcome.values for outcome in history]),
        quantiles=np.array([no_quantiles if outcome.quantiles is None else outcome.quantiles for outcome in history]),
        errors=errors,
        estimated={at: outcome.estimated for at, outcome in zip(origins, history, strict=True) if outcome.estimated},
        details=[outcome.details for outcome in (history if keeps_history else history[-1:])],
        parts=[
            (part.label, details)
            for part, details in last_details.items()
            if details and not isinstance(part.model, Conformal)  # which only repeats its member's
        ],
        distributions=distributions,
        without_spread=[at for at in origins if frame.is_joint and at not in errors and at not in distributions],
    )


def _mean_weights(outcome: Outcome, members: int) -> Floats:
    return np.reshape(outcome.details.get("weights", np.full(members, np.nan)), (members, -1)).mean(axis=1)
