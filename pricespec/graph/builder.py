"""Turn the spec's expressions into nodes, collecting every mistake on the way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pricespec import limits
from pricespec.errors import PricespecError, Problem, SpecError
from pricespec.graph.algebra import WeightedSum
from pricespec.graph.arguments import ArgumentsError, instantiate, name_arguments, split_second_stage
from pricespec.graph.catalogue import Listed, choose
from pricespec.graph.cautions import argument_cautions
from pricespec.graph.context import AlreadyReportedError, Context
from pricespec.graph.members import member_count_complaint, without_dots
from pricespec.graph.nodes import Errors, Node, Residuals, Scope, Transformed
from pricespec.graph.wiring import GraphWiring
from pricespec.language.printer import show
from pricespec.language.syntax_errors import MISPLACED_DOTS
from pricespec.language.tree import (
    Argument,
    Dots,
    ExpressionError,
    Negation,
    Number,
    Product,
    Span,
    Sum,
    Term,
    Text,
    Tree,
    word_of,
)
from pricespec.models.base import Combiner, Model
from pricespec.models.composites.composite import Composite
from pricespec.models.other_names import SYNONYMS, likely_model
from pricespec.models.parameters import ALL, Once
from pricespec.models.registry import find_model, model_names
from pricespec.models.transforms.transform import Transform
from pricespec.models.variables.availability import why_unavailable
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.resolve import VariableResolver
from pricespec.spec.loader import Spec

_ERROR_DAYS, _ERROR_PERIODS = 56, 104


@dataclass
class Builder:
    spec: Spec
    trees: dict[str, Tree | None]
    resolve: VariableResolver
    once: Once
    """What `refit=never` stands for."""
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    legal: set[int] = field(default_factory=set)
    """The listed variables that some model may use."""
    expansions: dict[str, str] = field(default_factory=dict)
    """The expression that each term such as `Auto` stands for."""
    owners: dict[str, str] = field(default_factory=dict)
    """For each tree that is one of an entry's alternatives, that entry."""
    _visited: int = 0

    @property
    def has_data(self) -> bool:
        """Without the data the resolution is unknown, so the checks that depend on it are left out."""
        return self.resolve.has_data

    def entry(self, name: str, context: Context) -> WeightedSum:
        tree = self.trees[name]
        if tree is None:
            raise AlreadyReportedError
        context = replace(context, entries=(*context.entries, self.owners.get(name, name)), left=None)
        return self.forecast(tree, context)

    def forecast(self, tree: Tree, context: Context) -> WeightedSum:
        """An expression that must stand for a forecast on its own."""
        total = self.evaluate(tree, context)
        if not total.weights:
            raise self.reject("a number alone is not a forecast; multiply it by a model", tree.span, context)
        if not all(map(math.isfinite, [total.constant, *total.weights.values()])):
            raise self.reject("these weights overflow; use smaller numbers", tree.span, context)
        if isinstance(tree, Sum | Product) and _price_terms(tree) > 1 and abs(total.prices - 1) > 1e-3:
            self._warn_about_weights(tree, total, context)
        return total

    def evaluate(self, tree: Tree, context: Context) -> WeightedSum:
        self._visited += 1
        if self._visited > limits.GRAPH_TERMS or context.depth > 2 * limits.NESTING:
            self.reject(
                f"with references expanded, the models are over the limit of {limits.GRAPH_TERMS:,} terms "
                f"or {2 * limits.NESTING} levels; simplify them",
                tree.span,
                context,
            )
            raise SpecError(*self.problems)
        context = replace(context, depth=context.depth + 1)
        match tree:
            case Number():
                return WeightedSum(constant=tree.value)
            case Negation():
                return self.evaluate(tree.operand, context) * -1
            case Product():
                return self._product(tree, context)
            case Sum():
                return self._sum(tree, context)
            case Term():
                return self._term(tree, context)
            case Dots():
                raise self.reject(MISPLACED_DOTS, tree.span, context)
            case Text() if tree.value in self.trees:
                return self._term(Term(tree.value, span=tree.span), context)
            case Text() if tree.value in context.scope.frame.roles.known:
                raise self.reject(f"to use a column as a forecast, write `Given({show(tree)})`", tree.span, context)
        raise self.reject(f"`{show(tree)}` is not a model; write a model's name or a number", tree.span, context)

    def each(self, build: Callable[[Tree, Context], WeightedSum], trees: Sequence[Tree], context: Context) -> list[Any]:
        """Build all the trees before giving up on any, so that each one's mistakes are reported."""
        built: list[WeightedSum | None] = []
        for tree in trees:
            try:
                built.append(build(tree, context))
            except AlreadyReportedError:
                built.append(None)
        return built

    def forecasts(self, trees: Sequence[Tree], context: Context) -> list[WeightedSum]:
        built = self.each(self.forecast, trees, context)
        if None in built:
            raise AlreadyReportedError
        return built

    def warn(self, span: Span, context: Context, message: str) -> None:
        self.warnings.append(self.spec.problem(message, ("models", context.entries[-1]), span))

    def reject(self, message: str, span: Span, context: Context) -> AlreadyReportedError:
        self.problems.append(self.spec.problem(message, ("models", context.entries[-1]), span))
        return AlreadyReportedError()

    def _product(self, tree: Product, context: Context) -> WeightedSum:
        left, right = self.each(self.evaluate, (tree.left, tree.right), context)
        if left is None or right is None:
            raise AlreadyReportedError
        if right.weights and (left.weights or tree.operator == "/"):
            raise self.reject("a forecast can only be multiplied or divided by a number", tree.span, context)
        if tree.operator == "*":
            return right * left.constant if right.weights else left * right.constant
        if right.constant == 0:
            raise self.reject("this divides by zero; use another number", tree.right.span, context)
        return left * (1 / right.constant)

    def _sum(self, tree: Sum, context: Context) -> WeightedSum:
        total, sound = WeightedSum(), True
        for sign, term in tree.terms:
            left = total if total.weights or not sound else context.left
            (value,) = self.each(self.evaluate, (term,), replace(context, left=left))
            sound = sound and value is not None
            total += (value or WeightedSum()) * sign
        if not sound:
            raise AlreadyReportedError
        return total

    def _term(self, written: Term, context: Context) -> WeightedSum:
        term, flags = split_second_stage(written)
        if not flags:
            return self._call(term, context, show(written))
        if len(flags) > 1:
            raise self.reject("give one of `residuals` and `errors`, once", flags[1].span, context)
        try:
            scope = self._second_stage(term, flags[0], context)
        except AlreadyReportedError:
            self._call(term, context, "")
            raise
        return replace(self._call(term, replace(context, scope=scope, left=None), show(written)), prices=0.0)

    def _second_stage(self, term: Term, flag: Tree, context: Context) -> Scope:
        word, frame = word_of(flag), context.scope.frame
        if context.left is None:
            fix = f"write `ARIMA + {term.name}({word})`"
            raise self.reject(f"`{word}` needs a forecast on its left in the same sum; {fix}", flag.span, context)
        if not context.left.weights:
            raise AlreadyReportedError
        left = context.left.node(context.scope, " + ".join(node.label for node in context.left.weights))
        if word == "residuals":
            if lacking := left.without_in_sample:
                message = f"`{type(lacking.model).__name__}` has no in-sample fit, so no residuals; write `errors`"
                raise self.reject(message, flag.span, context)
            return Residuals(frame, context.scope, left)
        # The look-back is the second stage's window, which is only known once its defaults are filled in.
        trial = self._call(term, replace(context, scope=Errors(frame, context.scope, left, 1), left=None), "")
        windows = [getattr(node.model, "window", ALL) for node in trial.weights]
        is_given = "window" in context.inherited or any(argument.name == "window" for argument in term.arguments)
        usual = frame.span(_ERROR_DAYS, _ERROR_PERIODS)
        span = max(windows) if is_given and max(windows) != ALL else min(max(windows), usual)
        return Errors(frame, context.scope, left, span)

    def _call(self, term: Term, context: Context, label: str) -> WeightedSum:
        name = term.name
        # An entry may share a model's name. Within that entry, and with brackets, the name means the model.
        may_be_model = name not in self.trees or not term.is_bare or name == context.entries[-1]
        try:
            kind = find_model(name) or find_model(SYNONYMS.get(name, name)) if may_be_model else None
        except PricespecError as error:
            raise self.reject(str(error), term.name_span, context) from None
        # In `arima: arima(2,1,1)` the fault is the model's case, not a cycle.
        if kind is None and name in self.trees and not (name == context.entries[-1] and _is_miscased(name)):
            return self._reference(term, context)
        if kind is None:
            self.each(self.forecast, [each for each in term.members if each != Dots()], context)
            fix = likely_model(name, [*model_names(), *(entry for entry in self.trees if entry not in context.entries)])
            if name in context.scope.frame.roles.known:
                fix = f"to use that column as a forecast, write `Given({name})`"
            raise self.reject(f"unknown model `{name}`; {fix}", term.name_span, context)
        try:
            written, term = term, without_dots(kind, term, self.trees)
        except ExpressionError as error:
            raise self.reject(str(error), error.span, context) from None
        if term != written:
            self.expansions[show(written)] = show(term)
        try:
            model = self._model(kind, term, context)
        except AlreadyReportedError:
            if not issubclass(kind, Composite) and not all(isinstance(each, Number) for each in term.members):
                self.each(self.forecast, term.members, context)
            raise
        if isinstance(model, Composite):
            warn = partial(self.warn, term.span, context)
            return model.expand(term.members, GraphWiring(self.forecasts, warn, self.expansions, term, context))
        inner = context
        if isinstance(model, Transform):
            inner = replace(context, scope=Transformed(context.scope.frame, context.scope, model), left=None)
        members = self.forecasts(term.members, inner)
        nodes = tuple(part.node(inner.scope, show(tree)) for part, tree in zip(members, term.members, strict=True))
        if isinstance(model, Combiner) and self.has_data:
            for _, message in model.member_objections([node.model for node in nodes]):
                raise self.reject(message, term.span, context)
        prices = sum(member.prices for member in members) / len(members) if members else 1.0
        return WeightedSum({Node(model, nodes, context.scope, label): 1.0}, prices=prices)

    def _reference(self, term: Term, context: Context) -> WeightedSum:
        if term.name in context.entries:
            circle = " -> ".join([*context.entries[context.entries.index(term.name) :], term.name])
            raise self.reject(f"these models form a cycle ({circle}); remove one reference", term.span, context)
        if not term.is_bare:
            message = f"`{term.name}` is an entry of this spec and takes no members or arguments; set them there"
            raise self.reject(message, term.span, context)
        return self.entry(term.name, context)

    def _model(self, kind: type[Model], term: Term, context: Context) -> Model:
        frame = context.scope.frame
        errors: list[ExpressionError] = []
        if complaint := member_count_complaint(kind, term):
            errors.append(ExpressionError(complaint, term.name_span))
        named = name_arguments(kind, term, errors)
        inherited = {name: value for name, value in context.inherited.items() if name in kind.model_fields}
        supplied = kind.defaults(frame) | inherited
        if "vars" in kind.model_fields and (
            "vars" in named or (kind.model_fields["vars"].is_required() and "vars" not in supplied)
        ):
            supplied["vars"] = self._variables(named, context, errors)
        model = None
        try:
            model = instantiate(kind, term, named, supplied, {"periods": self.resolve.periods, "once": self.once})
        except ArgumentsError as failure:
            errors += failure.errors
        if model and self.has_data and not errors and all(entry.variable for entry in context.catalogue):
            for name, message in model.objections(frame):
                errors.append(ExpressionError(message, named[name].span if name in named else term.name_span))
        for error in errors:
            self.reject(str(error), error.span, context)
        if errors or model is None:
            raise AlreadyReportedError
        for span, message in argument_cautions(named, context) if self.has_data else ():
            self.warn(span, context, message)
        return model

    def _variables(
        self, named: dict[str, Argument], context: Context, errors: list[ExpressionError]
    ) -> tuple[Variable, ...]:
        chosen: list[Listed] = list(context.catalogue)
        if "vars" in named:
            try:
                chosen = choose(named["vars"], context.catalogue, replace(self.resolve, frame=context.scope.frame))
            except ExpressionError as error:
                # The default variables depend on the data, so without it their numbers cannot be checked.
                errors += [error] if self.has_data or self.spec.settings.variables else []
        recursive = "strategy" in named and word_of(named["strategy"].values[0]) == "recursive"
        if recursive and context.scope.is_second_stage:
            message = "a second stage forecasts no prices to feed itself; use `strategy=direct`"
            errors.append(ExpressionError(message, named["strategy"].span))
        for entry in chosen if self.has_data else []:
            reason = entry.variable and why_unavailable(entry.variable, context.scope.frame, recursive)
            if entry.index is not None and reason:
                self.problems.append(self.spec.variable_problem(reason, entry.index))
            elif entry.index is not None:
                self.legal.add(entry.index)
            elif reason:
                errors.append(ExpressionError(reason, named["vars"].span))
        return tuple(entry.variable for entry in chosen if entry.variable)

    def _warn_about_weights(self, tree: Tree, total: WeightedSum, context: Context) -> None:
        members = ", ".join(node.label for node in total.weights)
        message = (
            f"the weights of these price forecasts add up to {total.prices:g}, not 1, and are never normalised; "
            f"for their average write `Mean[{members}]`"
        )
        self.warn(tree.span, context, message)


def _is_miscased(name: str) -> bool:
    return name.casefold() in map(str.casefold, [*model_names(), *SYNONYMS])


def _price_terms(tree: Tree) -> int:
    """How many terms of an arithmetic expression forecast the price, rather than correct it."""
    match tree:
        case Sum():
            return sum(_price_terms(term) for _, term in tree.terms)
        case Product():
            return _price_terms(tree.left) + _price_terms(tree.right)
        case Negation():
            return _price_terms(tree.operand)
        case Term():
            return int(not split_second_stage(tree)[1])
    return int(isinstance(tree, Text))
