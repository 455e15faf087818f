"""Which results of other nodes must exist before a node is run."""

from collections import defaultdict
from collections.abc import Iterable

from pricespec.engine.refits import fit_dates
from pricespec.graph.nodes import Node, Residuals


def needed_origins(node: Node, origins: Iterable[int], first: int) -> dict[Node, set[int]]:
    """The origins at which each input must have been run. Those up to `first`, the first price, are left out."""
    origins = set(origins)
    of_scopes = [dependency for scope in node.scope.chain() for dependency in scope.dependencies()]
    # A scope builds a view at each date that the node is fitted on, as well as at the origin.
    view_dates = origins.union(*(fit_dates(node, origin, first) for origin in origins)) if of_scopes else origins
    needed: dict[Node, set[int]] = defaultdict(set)
    for dependencies, dates in ((node.dependencies, origins), (of_scopes, view_dates)):
        for dependency in dependencies:
            needed[dependency.source] |= {date - lag for lag in dependency.lags for date in dates if date - lag > first}
    return needed


def needing_in_sample(nodes: Iterable[Node], requested: list[Node]) -> frozenset[Node]:
    """The nodes that must give fitted values: the requested ones, those left of `residuals`, and their members."""
    pending = requested + [scope.left for node in nodes for scope in node.scope.chain() if isinstance(scope, Residuals)]
    needing = set()
    while pending:
        node = pending.pop()
        if node not in needing:
            needing.add(node)
            pending += node.members
    return frozenset(needing)
