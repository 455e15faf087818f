"""Give quantiles to an expression that has none of its own."""

from dataclasses import replace

from pricespec.graph.joint import chooses, with_distribution
from pricespec.graph.nodes import Node
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.conformal import Conformal


def with_quantiles(node: Node) -> Node:
    """An entry's node, with the spec's quantiles and, if the spec needs it, its whole distribution."""
    return with_distribution(_banded(node))


def _banded(node: Node, conformal: Conformal | None = None) -> Node:
    if not node.scope.frame.quantiles:
        return node
    if isinstance(node.model, Conformal) and chooses(node.members[0]):
        return replace(_banded(node.members[0], node.model), label=node.label)
    if node.gives_quantiles and conformal is None:
        return node
    if chooses(node):
        return replace(node, members=tuple(_banded(member, conformal) for member in node.members))
    wrapped = Node(conformal or Conformal(**Conformal.defaults(node.scope.frame)), (node,), node.scope, node.label)
    # A floor or a cap holds for the quantiles too.
    return replace(node, members=(wrapped,)) if isinstance(node.model, Clip) else wrapped
