"""What one node gives at one origin."""

from dataclasses import dataclass, field

from pricespec.graph.nodes import Node
from pricespec.models.base import Details
from pricespec.numerics.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """Either `values`, one for each step past the origin, or the `error` that prevented them."""

    values: Floats | None = None
    error: str | None = None
    quantiles: Floats | None = None
    """levels x steps, never crossing."""
    fitted: Floats | None = None
    """In-sample values that end at the origin; kept only for nodes whose residuals are used."""
    details: Details = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    is_repeatable: bool = True
    """False for a failure of the machine, such as a library that will not load. That must not be cached."""


Outcomes = dict[Node, dict[int, Outcome]]
