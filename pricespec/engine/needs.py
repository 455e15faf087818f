"""Which earlier results a node needs."""

from collections import defaultdict
from collections.abc import Iterable

from pricespec.engine.refits import fit_dates
from pricespec.graph.nodes import Node, Residuals


def needs(node: Node, origins: Iterable[int], first: int) -> dict[Node, set[int]]:
    """The origins at which each input must have been run. Those before the first price are left out."""
    origins = set(origins)
    of_views = [reading for scope in node.scope.chain() for reading in scope.readings()]
    viewed = origins.union(*(fit_dates(node, origin, first) for origin in origins)) if of_views else origins
    needed: dict[Node, set[int]] = defaultdict(set)
    for readings, at in ((node.readings, origins), (of_views, viewed)):
        for reading in readings:
            needed[reading.source] |= {origin - lag for lag in reading.lags for origin in at if origin - lag > first}
    return needed


def with_in_sample(nodes: Iterable[Node], asked: list[Node]) -> frozenset[Node]:
    """The nodes whose in-sample fit is used."""
    pending = asked + [scope.left for node in nodes for scope in node.scope.chain() if isinstance(scope, Residuals)]
    found = set()
    while pending:
        if (node := pending.pop()) not in found:
            found.add(node)
            pending += node.members
    return frozenset(found)
