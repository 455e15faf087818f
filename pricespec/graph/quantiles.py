"""Give quantiles to an expression that has none of its own."""

from dataclasses import replace

from pricespec.graph.joint import picks_a_member, with_distribution, wrapped_in_conformal
from pricespec.graph.nodes import Node
from pricespec.models.combiners.conformal import Conformal


def with_quantiles(node: Node) -> Node:
    """An entry's node, with the spec's quantiles and, if the spec needs it, its whole distribution."""
    return with_distribution(_with_spec_quantiles(node))


def _with_spec_quantiles(node: Node, conformal: Conformal | None = None) -> Node:
    if not node.scope.frame.quantiles:
        return node
    if isinstance(node.model, Conformal) and picks_a_member(node.members[0]):
        return replace(_with_spec_quantiles(node.members[0], node.model), label=node.label)
    if node.gives_quantiles and conformal is None:
        return node
    if picks_a_member(node):
        return replace(node, members=tuple(_with_spec_quantiles(member, conformal) for member in node.members))
    return wrapped_in_conformal(node, conformal, node.scope)
