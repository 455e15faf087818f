"""Which earlier results a node needs."""

from collections import defaultdict
from collections.abc import Iterable

from pricespec.engine.origins import refit_origin
from pricespec.graph.nodes import Node, Residuals
from pricespec.models.base import Estimator


def fitted_at(node: Node, origin: int, first: int) -> int:
    """The origin whose estimates a node uses. `first` is the position of the first price."""
    interval = node.model.refit if isinstance(node.model, Estimator) else None
    return refit_origin(origin, interval, node.scope.root.frame, first)


def needs(node: Node, origins: Iterable[int], first: int) -> dict[Node, set[int]]:
    """The origins at which each input must have been run. Those before the first price are left out."""
    origins = set(origins)
    needed: dict[Node, set[int]] = defaultdict(set)
    of_members = _shifted(origins, [0, *node.lookback()], first)
    for member in node.members:
        needed[member] |= of_members
    viewed = origins | {fitted_at(node, origin, first) for origin in origins}
    for scope in node.scope.chain():
        for source in scope.inputs():
            needed[source] |= _shifted(viewed, scope.lookback(), first)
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


def _shifted(origins: set[int], lags: Iterable[int], first: int) -> set[int]:
    return {origin - lag for lag in lags for origin in origins if origin - lag > first}
