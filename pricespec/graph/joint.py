"""Put an expression's whole distribution beside its forecast, in new nodes that leave the others as they are."""

from dataclasses import replace

from pricespec.graph.nodes import Node
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.conformal import Conformal
from pricespec.models.combiners.joint import Joint
from pricespec.models.transforms.transform import Transform

_TAIL = (0.0005, 0.002, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075)
LEVELS = (*_TAIL, *(step / 20 for step in range(2, 19)), *(round(1 - level, 4) for level in _TAIL[::-1]))
"""Where the distribution is worked out, whatever the spec's quantiles. The ends are those of a thousand paths."""


def with_distribution(node: Node) -> Node:
    if not node.scope.frame.is_joint:
        return node
    return Node(Joint(), (node, _at_all_levels(node, None)), node.scope, node.label)


def forecast_of(node: Node) -> Node:
    """An entry's node without its distribution."""
    return node.members[0] if isinstance(node.model, Joint) else node


def chooses(node: Node) -> bool:
    """Whether one of several members answers, whose own band must come with its answer."""
    if isinstance(node.model, Clip | Transform):
        return chooses(node.members[0])
    return getattr(node.model, "passes_quantiles", False)


def _at_all_levels(node: Node, conformal: Conformal | None) -> Node:
    scope = replace(node.scope, frame=replace(node.scope.frame, quantiles=LEVELS))
    if isinstance(node.model, Conformal):
        return _at_all_levels(node.members[0], node.model) if chooses(node.members[0]) else replace(node, scope=scope)
    if chooses(node) or _wraps_conformal(node):
        return replace(node, members=tuple(_at_all_levels(member, conformal) for member in node.members), scope=scope)
    wrapped = Node(conformal or Conformal(**Conformal.defaults(scope.frame)), (node,), scope, node.label)
    return replace(node, members=(wrapped,), scope=scope) if isinstance(node.model, Clip) else wrapped


def _wraps_conformal(node: Node) -> bool:
    if not isinstance(node.model, Clip | Transform):
        return False
    return isinstance(node.members[0].model, Conformal) or _wraps_conformal(node.members[0])
