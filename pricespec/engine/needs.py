"""Which earlier results a node needs."""

from collections import defaultdict
from collections.abc import Iterable

from pricespec.engine.origins import refit_origin
from pricespec.graph.nodes import Node, Residuals, Scope
from pricespec.models.base import Estimator


def fitted_at(node: Node, origin: int, first: int) -> tuple[int, int]:
    """The origin of the full fit that a node starts from, and that of its latest refit.

    `first` is the position of the first price.
    """
    if not isinstance(node.model, Estimator):
        return origin, origin
    frame = node.scope.root.frame
    refit = refit_origin(origin, node.model.refit, frame, first)
    return refit_origin(refit, node.model.update_days * frame.grid.day, frame, first), refit


def needs(node: Node, origins: Iterable[int], first: int) -> dict[Node, set[int]]:
    """The origins at which each input must have been run. Those before the first price are left out."""
    needed: dict[Node, set[int]] = defaultdict(set)

    def read(source: Node, at: set[int]) -> None:
        new = at - needed[source]
        needed[source] |= new
        if new and source.scope.transforms():  # its forecasts are put in other units, which takes its views
            view(source.scope, new)

    def view(scope: Scope, at: set[int]) -> None:
        for step in scope.chain():
            for source in step.inputs():
                read(source, _shifted(at, step.lookback(), first))

    origins = set(origins)
    for member in node.members:
        read(member, _shifted(origins, [0, *node.lookback()], first))
    view(node.scope, origins.union(*(fitted_at(node, origin, first) for origin in origins)))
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
