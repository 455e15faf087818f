"""Give quantiles to an expression that has none of its own."""

from dataclasses import replace

from pricespec.graph.nodes import Node
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.conformal import Conformal
from pricespec.models.transforms.transform import Transform


def with_quantiles(node: Node, conformal: Conformal | None = None) -> Node:
    if not node.scope.frame.quantiles:
        return node
    if isinstance(node.model, Conformal) and _chooses(node.members[0]):
        return replace(with_quantiles(node.members[0], node.model), label=node.label)
    if node.gives_quantiles and conformal is None:
        return node
    if _chooses(node):
        return replace(node, members=tuple(with_quantiles(member, conformal) for member in node.members))
    wrapped = Node(conformal or Conformal(**Conformal.defaults(node.scope.frame)), (node,), node.scope, node.label)
    # A floor or a cap holds for the quantiles too.
    return replace(node, members=(wrapped,)) if isinstance(node.model, Clip) else wrapped


def _chooses(node: Node) -> bool:
    """Whether one of several members answers, whose own band must come with its answer."""
    if isinstance(node.model, Clip | Transform):
        return _chooses(node.members[0])
    return getattr(node.model, "passes_quantiles", False)
