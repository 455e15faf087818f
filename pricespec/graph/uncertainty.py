"""Give quantiles to an expression that has none of its own."""

from dataclasses import replace

from pricespec.graph.nodes import Node, Scope
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.conformal import Conformal


def with_quantiles(node: Node, scope: Scope) -> Node:
    if not scope.frame.quantiles or node.gives_quantiles:
        return node
    wrapped = Node(Conformal(**Conformal.defaults(scope.frame)), (node,), scope, node.label)
    # A floor or a cap holds for the quantiles too.
    return replace(node, members=(wrapped,)) if isinstance(node.model, Clip) else wrapped
