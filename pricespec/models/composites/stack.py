from collections.abc import Sequence
from typing import Any, ClassVar

from pricespec.language.tree import Term, Tree
from pricespec.models.composites.composite import Builder, Composite, Part
from pricespec.models.frame import Frame
from pricespec.models.parameters import Expression, Length


class Stack(Composite):
    """A model that learns the price from its members' out-of-sample forecasts.

    Inside `by`, the variables are the members' forecasts, named `member1`, `member2` and so on.
    """

    by: Expression = Term("MLR")
    """The model that learns."""
    validation: Length
    """How much of the members' record it learns from. 56 days, or 104 periods of coarser data."""

    members: ClassVar = (1, None)

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"validation": frame.span(56, 104)}

    def expand(self, members: Sequence[Tree], builder: Builder[Part]) -> Part:
        return builder.on_forecasts(self.by, members, self.validation)
