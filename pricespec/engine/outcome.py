"""The result of one node at one origin."""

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
    untransformed: Floats | None = None
    """`values` in the units from before any enclosing transform, if there is one."""
    estimated: dict[str, int] = field(default_factory=dict)
    """The known columns that lacked values for the period being forecast, each with the first such position."""
    left_out: tuple[str, ...] = ()
    """The columns that had too little history to be used."""
    input_error: Floats | None = None
    """For each step, the standard deviation of the error that estimated inputs add."""
    disagreement: Floats | None = None
    """For an average of forecasts, their mean distance from it at each step."""
    is_repeatable: bool = True
    """False for a failure of the machine, such as a library that will not load. That must not be cached."""


Outcomes = dict[Node, dict[int, Outcome]]
"""By node, and then by origin."""
