"""The lines under `expect`: checked against the spec, then against the scores."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pricespec.errors import Problem, suggest
from pricespec.language.parser import parse_expectation
from pricespec.language.printer import show
from pricespec.language.tree import (
    Comparison,
    ExpressionError,
    Negation,
    Number,
    Product,
    Sum,
    Term,
    Tree,
    word_of,
)
from pricespec.scoring.metrics import METRICS, metric_named, why_unavailable
from pricespec.spec.loader import Spec

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

COUNTS = ("failed", "estimated")
"""What an expectation may count besides the metrics."""


class Reference(NamedTuple):
    """A score that an expectation mentions, such as `MAE(model)`."""

    metric: str
    model: str


class Judgement(NamedTuple):
    holds: bool
    figures: str
    """The comparison with its sides worked out, such as `4.2 < 5`."""


@dataclass(frozen=True)
class Expectation:
    tree: Comparison
    place: str
    """Where in the spec it was written."""
    references: tuple[Reference, ...]

    def judge(self, scores: Mapping[str, Mapping[str, float]]) -> Judgement:
        """`scores` are by model, and then by metric. A comparison with an undefined score fails."""

        def look_up(term: Term) -> float:
            metric, model = _reference(term)
            return scores[model][metric]

        left, right = _value(self.tree.left, look_up), _value(self.tree.right, look_up)
        holds = not math.isnan(left - right) and _COMPARISONS[self.tree.operator](left, right)
        return Judgement(bool(holds), f"{left:.6g} {self.tree.operator} {right:.6g}".replace("nan", "undefined"))


def read_expectations(spec: Spec, problems: list[Problem]) -> list[Expectation]:
    expectations = []
    for index, text in enumerate(spec.settings.expect):
        key = ("expect", index)
        try:
            tree = parse_expectation(text)
            terms = [*_terms(tree.left), *_terms(tree.right)]
            errors = [error for term in terms for error in _mistakes(term, spec)]
        except ExpressionError as error:
            errors = [error]
        problems += [spec.problem(str(error), key, error.span) for error in errors]
        if not errors:
            expectations.append(Expectation(tree, str(spec.document.place(key)), tuple(map(_reference, terms))))
    return expectations


def _terms(tree: Tree) -> Iterator[Term]:
    match tree:
        case Term():
            yield tree
        case Negation():
            yield from _terms(tree.operand)
        case Product():
            yield from [*_terms(tree.left), *_terms(tree.right)]
        case Sum():
            yield from (term for _, part in tree.terms for term in _terms(part))
        case Number():
            pass
        case _:
            raise ExpressionError(f"`{show(tree)}` is not a number or a score such as `MAE(model)`", tree.span)


def _mistakes(term: Term, spec: Spec) -> Iterator[ExpressionError]:
    settings, models = spec.settings, spec.settings.models
    if term.members or len(term.arguments) != 1 or term.arguments[0].name:
        yield ExpressionError("write a score as a metric of one model, such as `MAE(model)`", term.span)
        return
    if term.name not in COUNTS and not metric_named(term.name):
        yield ExpressionError(f"unknown metric `{term.name}`; {suggest(term.name, METRICS)}", term.name_span)
    elif name := metric_named(term.name):
        is_reported = any(key[0] == METRICS[name].needs for key in spec.faulty)
        if not is_reported and (reason := why_unavailable(name, settings)):
            yield ExpressionError(reason, term.name_span)
    model = _reference(term).model
    if model not in models:
        message = f"`{model}` is not an entry under `models`; {suggest(model, models)}"
        yield ExpressionError(message, term.arguments[0].span)


def _reference(term: Term) -> Reference:
    model = term.arguments[0].values[0]
    return Reference(metric_named(term.name) or term.name, word_of(model) or show(model))


def _value(tree: Tree, look_up: Callable[[Term], float]) -> float:
    match tree:
        case Number():
            return tree.value
        case Negation():
            return -_value(tree.operand, look_up)
        case Sum():
            return sum(sign * _value(part, look_up) for sign, part in tree.terms)
        case Product():
            left, right = _value(tree.left, look_up), _value(tree.right, look_up)
            return left * right if tree.operator == "*" else left / right if right else math.nan
    assert isinstance(tree, Term)
    return look_up(tree)
