"""The value of arithmetic on forecasts: a weighted sum of nodes, in a normal form so that equal sums are one node."""

from dataclasses import dataclass, field, replace

from pricespec.graph.nodes import Node, Scope
from pricespec.models.combiners.linear import Linear


@dataclass(frozen=True)
class WeightedSum:
    weights: dict[Node, float] = field(default_factory=dict)
    constant: float = 0.0
    price_weight: float = 0.0
    """The total weight on forecasts of the price; corrections such as `M(residuals)` carry none."""

    def __add__(self, other: "WeightedSum") -> "WeightedSum":
        weights = dict(self.weights)
        for node, weight in other.weights.items():
            weights[node] = weights.get(node, 0.0) + weight
        return WeightedSum(weights, self.constant + other.constant, self.price_weight + other.price_weight)

    def __mul__(self, factor: float) -> "WeightedSum":
        weights = {node: weight * factor for node, weight in self.weights.items()}
        return WeightedSum(weights, self.constant * factor, self.price_weight * factor)

    def node(self, scope: Scope, label: str) -> Node:
        """One node for the whole sum."""
        members = sorted(self.weights, key=lambda node: node.key)
        # Rounding makes 0.7 + 0.2 + 0.1 exactly 1.
        weights = tuple(float(f"{self.weights[member]:.15g}") for member in members)
        if weights == (1.0,) and not self.constant:
            return replace(members[0], label=label)
        return Node(Linear(weights=weights, constant=self.constant), tuple(members), scope, label)
