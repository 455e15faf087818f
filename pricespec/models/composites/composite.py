"""The interface of models that expand into other expressions when the graph is built."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Protocol, TypeVar

from pricespec.language.tree import Tree
from pricespec.models.base import Model
from pricespec.models.frame import Frame

Part = TypeVar("Part", covariant=True)
"""A built expression. Only the graph knows what one is."""


class Builder(Protocol[Part]):
    """The ways that the graph can build an expression for a composite."""

    @property
    def frame(self) -> Frame: ...

    def standing_for(self, expression: str) -> Part:
        """Build an expression as if it were written in the composite's place."""

    def on_forecasts(self, tree: Tree, members: Sequence[Tree], span: int) -> Part:
        """The expression, with the members' out-of-sample forecasts over the last `span` as its variables."""

    def on_drivers(self, tree: Tree, drivers: Tree) -> Part:
        """The expression, with each observed column that it needs in advance forecast by `drivers`."""


class Composite(Model):
    """A model that computes nothing itself, and is replaced by other expressions when the graph is built."""

    @abstractmethod
    def expand(self, members: Sequence[Tree], builder: Builder[Part]) -> Part: ...
