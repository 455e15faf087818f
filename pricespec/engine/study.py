"""A spec with its data loaded and its graph built: everything that is settled before any fitting."""

from dataclasses import dataclass

from pricespec.data.market import Market
from pricespec.graph.graph import Graph
from pricespec.spec.loader import Spec


@dataclass(frozen=True)
class Study:
    spec: Spec
    markets: list[Market]
    graph: Graph
    warnings: tuple[str, ...]
