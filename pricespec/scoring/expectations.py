"""The lines under `expect`: checked against the spec, then against the scores."""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

from pricespec.errors import Problem, suggest
from pricespec.language.parser import parse_expectation
from pricespec.language.printer import show
from pricespec.language.tree import Comparison, ExpressionError, Negation, Number, Product, Sum, Term, Tree, word_of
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


class Verdict(TypedDict):
    """Whether one line under `expect` holds for one series and window."""

    expect: str
    holds: bool
    figures: str
    """The line with its scores filled in, such as `4.1 < 5`."""
    place: str
    """Where the line stands in the spec."""
    series: str
    window: str


@dataclass(frozen=True)
class Expectation:
    tree: Comparison
    place: str
    """Where in the spec it was written."""
    references: tuple[Reference, ...]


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


def judge(expectations: list[Expectation], rows: Sequence[Mapping[str, Any]], warnings: list[str]) -> list[Verdict]:
    """A verdict on each line for every series and window of the leaderboard. An undefined score fails its line."""
    leaderboards: dict[tuple[str, str], dict[str, Mapping[str, float]]] = {}
    for row in rows:
        leaderboards.setdefault((row["series"], row["window"]), {})[row["model"]] = row
    verdicts = []
    for line in expectations:
        text, sign = show(line.tree), line.tree.operator
        for (series, window), scores in leaderboards.items():
            if not all(model in scores for _, model in line.references):
                warnings.append(f"`{text}` was not checked, because one of its models was not run")
                continue
            left, right = _value(line.tree.left, scores), _value(line.tree.right, scores)
            holds = not math.isnan(left - right) and bool(_COMPARISONS[sign](left, right))
            figures = f"{left:.6g} {sign} {right:.6g}".replace("nan", "undefined")
            verdicts.append(
                Verdict(expect=text, holds=holds, figures=figures, place=line.place, series=series, window=window)
            )
    return verdicts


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


def _value(tree: Tree, scores: Mapping[str, Mapping[str, float]]) -> float:
    """`scores` are by model, and then by metric."""
    match tree:
        case Number():
            return tree.value
        case Negation():
            return -_value(tree.operand, scores)
        case Sum():
            return sum(sign * _value(part, scores) for sign, part in tree.terms)
        case Product():
            left, right = _value(tree.left, scores), _value(tree.right, scores)
            return left * right if tree.operator == "*" else left / right if right else math.nan
    assert isinstance(tree, Term)
    metric, model = _reference(tree)
    return scores[model][metric]
