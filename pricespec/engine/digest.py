"""What is kept of one series' outcomes once its run is over."""

from dataclasses import dataclass

import numpy as np

from pricespec.data.market import Market
from pricespec.engine.outcome import Outcomes
from pricespec.errors import counted
from pricespec.graph.graph import Graph
from pricespec.graph.nodes import reachable
from pricespec.models.base import CRITERIA, Details
from pricespec.numerics.arrays import Floats

ModelKey = tuple[str, str]


@dataclass(frozen=True)
class Digest:
    """Each mapping is by model name and window."""

    origins: list[int]
    values: dict[ModelKey, Floats]
    """origins x steps, NaN where the model failed."""
    errors: dict[ModelKey, dict[int, str]]
    details: dict[ModelKey, list[Details]]
    """What the model's outermost term said at each origin."""
    parts: dict[ModelKey, dict[str, Details]]
    """What each of the model's terms said at the last origin."""
    warnings: list[str]

    def criteria(self) -> dict[ModelKey, dict[str, float]]:
        """The information criteria of each model's fit at the last origin, if it has them."""
        return {
            key: {name: value for name, value in said[-1].items() if name in CRITERIA and isinstance(value, float)}
            for key, said in self.details.items()
        }


def digest(market: Market, graph: Graph, origins: list[int], outcomes: Outcomes) -> Digest:
    result = Digest(origins, {}, {}, {}, {}, [])
    failed = np.full(graph.frame.steps, np.nan)
    for entry in graph.entries:
        key, own = (entry.name, entry.window), [outcomes[entry.node][origin] for origin in origins]
        result.values[key] = np.array([failed if outcome.values is None else outcome.values for outcome in own])
        result.errors[key] = {
            origin: outcome.error for origin, outcome in zip(origins, own, strict=True) if outcome.error
        }
        result.details[key] = [outcome.details for outcome in own]
        result.parts[key] = {}
        for node in reachable([entry.node]):
            if (last := outcomes[node].get(origins[-1])) and last.details:
                result.parts[key][node.label] = last.details

    for node in graph.nodes():
        warned = [origin for origin in origins if origin in outcomes[node] and outcomes[node][origin].warnings]
        if warned:
            owner = next(entry.name for entry in graph.entries if node in reachable([entry.node]))
            text = outcomes[node][warned[0]].warnings[0]
            first = market.grid.label(warned[0] + graph.frame.gap)
            result.warnings.append(f"`{owner}` at {counted(len(warned), 'origin')}, first for {first}: {text}")
    return result
