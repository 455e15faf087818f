"""What an expression's meaning depends on besides its text, and where its mistakes are reported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pricespec.errors import PricespecError, Problem
from pricespec.graph.catalogue import Catalogue
from pricespec.graph.nodes import Scope
from pricespec.graph.weighted_sum import WeightedSum
from pricespec.language.tree import Span, Tree
from pricespec.models.parameters import Once
from pricespec.spec.loader import Spec

Inherited = dict[str, int | Once]
"""The backtest's `window` and `refit`, in periods, for the models that set none."""


class AlreadyReportedError(PricespecError):
    """An expression cannot be built, and the reason is already among the problems."""


@dataclass(frozen=True)
class Diagnostics:
    """The mistakes and warnings collected so far, so that one run reports them all."""

    spec: Spec
    problems: list[Problem]
    warnings: list[Problem]


@dataclass(frozen=True)
class Context:
    diagnostics: Diagnostics
    scope: Scope
    catalogue: Catalogue
    inherited: Inherited
    entries: tuple[str, ...] = ()
    """The entries under `models` that led here, outermost first."""
    left: WeightedSum | None = None
    """The terms that `residuals` and `errors` refer to. It has no weights if they could not be built."""
    depth: int = 0

    def warn(self, message: str, span: Span) -> None:
        self.diagnostics.warnings.append(self._located(message, span))

    def reject(self, message: str, span: Span) -> AlreadyReportedError:
        """Report a mistake, and return the exception that gives up on the expression."""
        self.diagnostics.problems.append(self._located(message, span))
        return AlreadyReportedError()

    def _located(self, message: str, span: Span) -> Problem:
        return self.diagnostics.spec.problem(message, ("models", self.entries[-1]), span)


Build = Callable[[Tree, Context], WeightedSum]


def attempt(build: Build, tree: Tree, context: Context) -> WeightedSum | None:
    """None if the tree has a mistake, which has then been reported."""
    try:
        return build(tree, context)
    except AlreadyReportedError:
        return None


def build_all(build: Build, trees: Sequence[Tree], context: Context) -> list[WeightedSum]:
    """Try every tree before giving up on any, so that the mistakes of each are reported."""
    attempts = [attempt(build, tree, context) for tree in trees]
    built = [part for part in attempts if part is not None]
    if len(built) < len(trees):
        raise AlreadyReportedError
    return built
