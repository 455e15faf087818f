"""A spec with its data loaded and its graph built: everything that is settled before any fitting."""

from dataclasses import dataclass

from pricespec.data.load import Loaded
from pricespec.data.market import Market
from pricespec.graph.graph import Graph
from pricespec.spec.loader import Spec


@dataclass(frozen=True)
class Study:
    spec: Spec
    data: Loaded
    graph: Graph
    warnings: tuple[str, ...]

    @property
    def markets(self) -> list[Market]:
        return self.data.markets
