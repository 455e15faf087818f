"""Nodes, and the scopes that say which series a node models."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

from pricespec.graph.identity import Keyed, fields_of
from pricespec.graph.labels import model_text
from pricespec.models.base import Combiner, Forecaster, Model, Pointwise
from pricespec.models.frame import Frame
from pricespec.models.transforms.transform import Transform


@dataclass(frozen=True)
class Dependency:
    """A node's forecasts from so many periods before the origin, where 0 is the origin itself.

    The engine computes these first, and hands a model or a scope nothing else.
    """

    source: Node
    lags: tuple[int, ...] = (0,)


@dataclass(frozen=True, eq=False)
class Scope(Keyed):
    """The series that a node models. This base class is the price; each subclass derives one from its parent's."""

    frame: Frame
    parent: Scope | None

    def dependencies(self) -> tuple[Dependency, ...]:
        """The forecasts that this scope reads, not counting its parents'."""
        return ()

    def inputs(self) -> tuple[Node, ...]:
        return tuple(dependency.source for dependency in self.dependencies())

    def text(self) -> str:
        """What this scope models, for `explain`."""
        return "the price"

    def chain(self) -> Iterator[Scope]:
        """This scope and its parents, innermost first."""
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    def transforms(self) -> list[Transformed]:
        """The transforms between this scope and the series that it is about, outermost first."""
        steps = takewhile(lambda scope: isinstance(scope, Transformed | Driven), self.chain())
        return [scope for scope in steps if isinstance(scope, Transformed)][::-1]

    @property
    def is_second_stage(self) -> bool:
        return any(isinstance(scope, Residuals | Errors) for scope in self.chain())

    @property
    def root(self) -> Scope:
        return self.parent.root if self.parent else self

    def identifying(self) -> dict[str, object]:
        return fields_of(self) | {"frame": self.frame.narrowed((), has_quantiles=False)}


@dataclass(frozen=True, eq=False)
class Residuals(Scope):
    """Models what `left` leaves unexplained in sample."""

    left: Node

    def dependencies(self) -> tuple[Dependency, ...]:
        return (Dependency(self.left),)

    def text(self) -> str:
        return "the in-sample residuals"


@dataclass(frozen=True, eq=False)
class Errors(Scope):
    """Models the out-of-sample errors of `left` over the last `span` periods."""

    left: Node
    span: int

    def dependencies(self) -> tuple[Dependency, ...]:
        return (Dependency(self.left, tuple(covering_origins(self.frame, self.span))),)

    def text(self) -> str:
        return f"{self.frame.grid.duration(self.span)} of out-of-sample errors"


@dataclass(frozen=True, eq=False)
class Transformed(Scope):
    """Models a transform of its parent's series."""

    transform: Transform

    def text(self) -> str:
        return f"the scale of {model_text(self.transform, self.frame.grid)}"


@dataclass(frozen=True, eq=False)
class ForColumn(Scope):
    """Models another column, the target of its frame, in place of the price."""

    def text(self) -> str:
        return f"the column {self.frame.roles.target}"


@dataclass(frozen=True, eq=False)
class Driven(Scope):
    """Continues observed columns with forecasts of them."""

    columns: tuple[str, ...]
    sources: tuple[Node, ...]

    def dependencies(self) -> tuple[Dependency, ...]:
        return tuple(map(Dependency, self.sources))

    def text(self) -> str:
        return f"forecasts of {', '.join(self.columns)}"


@dataclass(frozen=True, eq=False)
class Stacked(Driven):
    """Adds columns that hold other nodes' out-of-sample forecasts over the last `span` periods."""

    span: int

    def dependencies(self) -> tuple[Dependency, ...]:
        return tuple(Dependency(source, (0, *covering_origins(self.frame, self.span))) for source in self.sources)

    def text(self) -> str:
        return f"{self.frame.grid.duration(self.span)} of out-of-sample forecasts"


def covering_origins(frame: Frame, span: int) -> range:
    """How far back the origins lie whose horizons, end to end, cover the last `span` periods."""
    stride = frame.horizon if frame.grid.day % frame.horizon == 0 else frame.whole_days(frame.horizon)
    return range(stride, span + frame.gap + stride, stride)


@dataclass(frozen=True, eq=False)
class Node(Keyed):
    """A model with every default filled in. Nodes with the same `key` give the same forecasts."""

    model: Model
    members: tuple[Node, ...]
    scope: Scope
    label: str = field(compare=False)
    """The expression as it was first written."""

    @cached_property
    def text(self) -> str:
        return model_text(self.model, self.scope.frame.grid)

    @cached_property
    def frame(self) -> Frame:
        """What its model is told of the task."""
        return self.scope.frame.narrowed(self.columns, self.gives_quantiles)

    def identifying(self) -> dict[str, object]:
        outer = [scope.frame.roles.only(self.columns) for scope in self.scope.chain()]
        return fields_of(self) | {"frame": self.frame, "roles": outer}

    @cached_property
    def gives_quantiles(self) -> bool:
        is_able = self.model.gives_quantiles([member.gives_quantiles for member in self.members])
        return is_able and bool(self.scope.frame.quantiles)

    @cached_property
    def inputs(self) -> tuple[Node, ...]:
        """Every node whose forecasts this one reads."""
        return (*self.members, *(node for scope in self.scope.chain() for node in scope.inputs()))

    @cached_property
    def columns(self) -> frozenset[str]:
        """The columns that this node itself reads."""
        return self.model.columns().union(scope.frame.roles.target for scope in self.scope.chain())

    @cached_property
    def depth(self) -> int:
        return 1 + max((node.depth for node in self.inputs), default=0)

    @cached_property
    def without_in_sample(self) -> Node | None:
        """The part of this expression, if any, that has no in-sample fit to take residuals from."""
        if isinstance(self.model, Forecaster):
            return self if type(self.model).in_sample is Forecaster.in_sample else None
        if not isinstance(self.model, Pointwise | Transform):
            return self
        return next(filter(None, (member.without_in_sample for member in self.members)), None)

    @cached_property
    def dependencies(self) -> tuple[Dependency, ...]:
        """Each member's forecasts: those from earlier origins, oldest first, and then this origin's."""
        frame = self.scope.frame
        span = self.model.lookback() if isinstance(self.model, Combiner) else 0
        lags = tuple(range(frame.whole_days(span), -1, -frame.grid.day))
        return tuple(Dependency(member, lags) for member in self.members)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


def reachable(roots: Iterable[Node]) -> list[Node]:
    """The roots and all they depend on, each after its inputs."""
    visited: dict[Node, None] = {}  # an ordered set
    pending = list(roots)
    while pending:
        node = pending.pop(0)
        if node not in visited:
            visited[node] = None
            pending += node.inputs
    return sorted(visited, key=lambda node: node.depth)
