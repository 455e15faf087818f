"""Give an expression quantiles if it has none, and the joint distribution that blocks, events and scenarios need."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pricespec.graph.nodes import Node, Scope
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.conformal import Conformal
from pricespec.models.combiners.joint import Joint
from pricespec.models.transforms.transform import Transform
from pricespec.numerics.arrays import Floats
from pricespec.numerics.marginals import Marginals

_TAIL = (0.0005, 0.002, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075)
LEVELS = (*_TAIL, *(step / 20 for step in range(2, 19)), *(round(1 - level, 4) for level in _TAIL[::-1]))
"""The levels at which the distribution is computed, whatever the spec's quantiles. They are spaced by judgement,
and end at those of the lowest and highest of a thousand paths."""


@dataclass(frozen=True)
class OriginDistribution:
    """What it takes to draw price paths at one origin."""

    marginals: Marginals
    input_share: Floats
    """The share of each step's variance that is due to estimated inputs, and so is not in the past errors."""
    past_forecasts: Mapping[int, Floats]
    """The forecasts, by origin, of the part of the expression that answered. All origins share one mapping."""
    lookback: int
    """How many periods of those forecasts count."""


def with_quantiles(node: Node) -> Node:
    """An entry's node, with the spec's quantiles and, if the spec needs it, its whole distribution."""
    node = _with_spec_quantiles(node)
    if not node.scope.frame.is_joint:
        return node
    return Node(Joint(), (node, _at_all_levels(node, None)), node.scope, node.label)


def forecast_of(node: Node) -> Node:
    """An entry's node without its distribution."""
    return node.members[0] if isinstance(node.model, Joint) else node


def _picks_a_member(node: Node) -> bool:
    """Whether the node passes on one member's forecast, so that each member needs quantiles of its own."""
    if isinstance(node.model, Clip | Transform):
        return _picks_a_member(node.members[0])
    return getattr(node.model, "passes_quantiles", False)


def _wrapped_in_conformal(node: Node, conformal: Conformal | None, scope: Scope) -> Node:
    """The node inside `conformal`, or inside the default one. A floor or a cap holds for the quantiles too."""
    wrapped = Node(conformal or Conformal(**Conformal.defaults(scope.frame)), (node,), scope, node.label)
    return replace(node, members=(wrapped,), scope=scope) if isinstance(node.model, Clip) else wrapped


def _with_spec_quantiles(node: Node, conformal: Conformal | None = None) -> Node:
    if not node.scope.frame.quantiles:
        return node
    if isinstance(node.model, Conformal) and _picks_a_member(node.members[0]):
        return replace(_with_spec_quantiles(node.members[0], node.model), label=node.label)
    if node.gives_quantiles and conformal is None:
        return node
    if _picks_a_member(node):
        return replace(node, members=tuple(_with_spec_quantiles(member, conformal) for member in node.members))
    return _wrapped_in_conformal(node, conformal, node.scope)


def _at_all_levels(node: Node, conformal: Conformal | None) -> Node:
    """A copy of the node with conformal quantiles at `LEVELS`. `conformal` holds settings that the spec wrote."""
    scope = replace(node.scope, frame=replace(node.scope.frame, quantiles=LEVELS))
    if isinstance(node.model, Conformal):
        (member,) = node.members
        return _at_all_levels(member, node.model) if _picks_a_member(member) else replace(node, scope=scope)
    if _picks_a_member(node) or _wraps_conformal(node):
        return replace(node, members=tuple(_at_all_levels(member, conformal) for member in node.members), scope=scope)
    return _wrapped_in_conformal(node, conformal, scope)


def _wraps_conformal(node: Node) -> bool:
    if not isinstance(node.model, Clip | Transform):
        return False
    return isinstance(node.members[0].model, Conformal) or _wraps_conformal(node.members[0])
