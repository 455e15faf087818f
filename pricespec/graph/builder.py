"""Walk the spec's syntax trees and turn them into nodes, collecting every mistake on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from pricespec import limits
from pricespec.errors import SpecError
from pricespec.graph.arguments import split_second_stage
from pricespec.graph.arithmetic import build_product, build_sum, check_forecast
from pricespec.graph.composites import CompositeBuilder
from pricespec.graph.context import AlreadyReportedError, Context, attempt, build_all
from pricespec.graph.lookup import means_entry, model_meant, unknown_model_message
from pricespec.graph.members import without_dots
from pricespec.graph.model_maker import ModelMaker
from pricespec.graph.nodes import Node, Transformed
from pricespec.graph.second_stages import second_stage_scope
from pricespec.graph.weighted_sum import WeightedSum
from pricespec.language.printer import show
from pricespec.language.syntax_errors import MISPLACED_DOTS
from pricespec.language.tree import Dots, Negation, Number, Product, Sum, Term, Text, Tree
from pricespec.models.base import Combiner, Model
from pricespec.models.composites.composite import Composite
from pricespec.models.transforms.transform import Transform


@dataclass
class Builder:
    """Every method gives a weighted sum of nodes, or reports a mistake and raises `AlreadyReportedError`."""

    trees: Mapping[str, Tree | None]
    """The expression of each entry and row; None where it has a mistake."""
    owners: Mapping[str, str]
    """For each row that is one of an entry's alternatives, that entry."""
    models: ModelMaker
    expansions: dict[str, str] = field(default_factory=dict, init=False)
    """The expression that each term such as `Auto` stands for."""
    _terms_visited: int = field(default=0, init=False)

    def entry(self, name: str, context: Context) -> WeightedSum:
        tree = self.trees[name]
        if tree is None:
            raise AlreadyReportedError
        context = replace(context, entries=(*context.entries, self.owners.get(name, name)), left=None)
        return self._forecast(tree, context)

    def _forecast(self, tree: Tree, context: Context) -> WeightedSum:
        """An expression that must stand for a forecast on its own."""
        total = self._expression(tree, context)
        check_forecast(total, tree, context)
        return total

    def _expression(self, tree: Tree, context: Context) -> WeightedSum:
        self._count(tree, context)
        context = replace(context, depth=context.depth + 1)
        match tree:
            case Number():
                return WeightedSum(constant=tree.value)
            case Negation():
                return self._expression(tree.operand, context) * -1
            case Product():
                return build_product(self._expression, tree, context)
            case Sum():
                return build_sum(self._expression, tree, context)
            case Term():
                return self._term(tree, context)
            case Dots():
                raise context.reject(MISPLACED_DOTS, tree.span)
            case Text() if tree.value in self.trees:
                return self._term(Term(tree.value, span=tree.span), context)
            case Text() if tree.value in context.scope.frame.roles.known:
                raise context.reject(f"to use a column as a forecast, write `Given({show(tree)})`", tree.span)
        raise context.reject(f"`{show(tree)}` is not a model; write a model's name or a number", tree.span)

    def _term(self, written: Term, context: Context) -> WeightedSum:
        """A term, which may be a second stage."""
        term, flags = split_second_stage(written)
        if not flags:
            return self._named(term, context, show(written))
        if len(flags) > 1:
            raise context.reject("give one of `residuals` and `errors`, once", flags[1].span)
        try:
            scope = second_stage_scope(self._named, term, flags[0], context)
        except AlreadyReportedError:
            self._named(term, context)  # only to report its mistakes too
            raise
        correction = self._named(term, replace(context, scope=scope, left=None), show(written))
        return replace(correction, price_weight=0.0)

    def _named(self, term: Term, context: Context, label: str = "") -> WeightedSum:
        """The model or the entry that a term names."""
        if kind := model_meant(term, self.trees, context):
            in_full = without_dots(kind, term, self.trees, context)
            if in_full != term:
                self.expansions[show(term)] = show(in_full)
            return self._model(kind, in_full, context, label)
        if means_entry(term, self.trees, context):
            return self._reference(term, context)
        self._report_mistakes([member for member in term.members if member != Dots()], context)
        raise context.reject(unknown_model_message(term.name, self.trees, context), term.name_span)

    def _model(self, kind: type[Model], term: Term, context: Context, label: str) -> WeightedSum:
        try:
            model = self.models.make(kind, term, context)
        except AlreadyReportedError:
            if not issubclass(kind, Composite) and not all(isinstance(member, Number) for member in term.members):
                self._report_mistakes(term.members, context)
            raise
        if isinstance(model, Composite):
            return model.expand(term.members, CompositeBuilder(self._forecast, self.expansions, term, context))
        inner = context
        if isinstance(model, Transform):
            inner = replace(context, scope=Transformed(context.scope.frame, context.scope, model), left=None)
        members = build_all(self._forecast, term.members, inner)
        nodes = tuple(part.node(inner.scope, show(tree)) for part, tree in zip(members, term.members, strict=True))
        if isinstance(model, Combiner) and self.models.has_data:
            for _, message in model.member_objections([node.model for node in nodes]):
                raise context.reject(message, term.span)
        price_weight = sum(member.price_weight for member in members) / len(members) if members else 1.0
        return WeightedSum({Node(model, nodes, context.scope, label): 1.0}, price_weight=price_weight)

    def _reference(self, term: Term, context: Context) -> WeightedSum:
        if term.name in context.entries:
            cycle = " -> ".join([*context.entries[context.entries.index(term.name) :], term.name])
            raise context.reject(f"these models form a cycle ({cycle}); remove one reference", term.span)
        if not term.is_bare:
            message = f"`{term.name}` is an entry of this spec and takes no members or arguments; set them there"
            raise context.reject(message, term.span)
        return self.entry(term.name, context)

    def _report_mistakes(self, members: Sequence[Tree], context: Context) -> None:
        """For the members of a term that cannot be built itself."""
        for member in members:
            attempt(self._forecast, member, context)

    def _count(self, tree: Tree, context: Context) -> None:
        """End the whole build if references multiply the terms beyond the limits."""
        self._terms_visited += 1
        if self._terms_visited > limits.GRAPH_TERMS or context.depth > 2 * limits.NESTING:
            message = (
                f"with references expanded, the models are over the limit of {limits.GRAPH_TERMS:,} terms "
                f"or {2 * limits.NESTING} levels; simplify them"
            )
            context.reject(message, tree.span)
            raise SpecError(*context.diagnostics.problems)
