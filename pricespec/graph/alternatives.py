"""Write out `MLR(window=30d|90d)` as one model for each value: as rows of the leaderboard, or as members."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from pricespec import limits
from pricespec.errors import PricespecError, Problem
from pricespec.graph.arguments import split_second_stage
from pricespec.graph.lookup import model_class
from pricespec.language.parser import parse_expectation
from pricespec.language.printer import show
from pricespec.language.tree import (
    Alternatives,
    Argument,
    ExpressionError,
    Negation,
    Product,
    Span,
    Sum,
    Term,
    Text,
    Tree,
    walk,
    word_of,
)
from pricespec.models.base import Model
from pricespec.models.parameters import Kind, kind_of
from pricespec.spec.loader import Spec


class WrittenOut(NamedTuple):
    rows: list[str]
    """The names on the leaderboard."""
    trees: dict[str, Tree | None]
    """The expression of every row and every entry; None where there is a mistake."""
    owners: dict[str, str]
    """For each row that is one of an entry's alternatives, that entry."""


class _Variant(NamedTuple):
    """A part of an expression, with one option taken at each `|`."""

    trees: tuple[Tree, ...]
    """One tree, unless the part is a list of values."""
    choices: tuple[str, ...] = ()
    """What sets it apart from the others, such as `window=30d`."""


def written_out(spec: Spec, trees: Mapping[str, Tree | None], problems: list[Problem]) -> WrittenOut:
    result = WrittenOut([], dict(trees), {})
    if not any(isinstance(node, Alternatives) for tree in trees.values() if tree for node in walk(tree)):
        return result._replace(rows=list(trees))
    writer = _Writer(spec, trees, problems)
    for entry in trees:
        rows = writer.rows(entry)
        result.trees[entry] = next((variant.trees[0] for variant in rows.values()), None)
        for name, variant in rows.items():
            if name != entry and name in result.trees:
                message = f"`{name}` is an alternative of this entry, and another entry's name; remove or rename one"
                problems.append(spec.problem(message, ("models", entry)))
                continue
            result.rows.append(name)
            result.trees[name] = variant.trees[0]
            if name != entry:
                result.owners[name] = entry
    _check_expectations(spec, set(result.owners.values()), problems)
    return result


@dataclass
class _Writer:
    spec: Spec
    trees: Mapping[str, Tree | None]
    problems: list[Problem]
    _rows: dict[str, dict[str, _Variant]] = field(default_factory=dict)

    def rows(self, entry: str, depth: int = 0) -> dict[str, _Variant]:
        """An entry's variants, by the names of their rows.

        Empty for an entry that has a mistake or leads back to itself. The builder reports cycles.
        """
        if entry not in self._rows:
            self._rows[entry] = {}
            tree = self.trees[entry]
            try:
                variants = self._model(tree, entry, depth) if tree else []
                self._rows[entry] = {_row_name(entry, variant): variant for variant in variants}
            except ExpressionError as error:
                self.problems.append(self.spec.problem(str(error), ("models", entry), error.span))
        return self._rows[entry]

    def _model(self, tree: Tree, entry: str | None, depth: int) -> list[_Variant]:
        """The variants of an expression. `entry` is None within a value, where a name never refers to an entry."""
        if depth > 2 * limits.NESTING:  # the builder refuses it
            return [_Variant((tree,))]
        match tree:
            case Alternatives():
                return self._options(tree, entry, depth)
            case Negation():
                variants = self._model(tree.operand, entry, depth + 1)
                return [_Variant((replace(tree, operand=variant.trees[0]),), variant.choices) for variant in variants]
            case Product():
                variants = self._combined((tree.left, tree.right), entry, depth, tree.span)
                return [_Variant((replace(tree, left=a, right=b),), choices) for (a, b), choices in variants]
            case Sum():
                signs, terms = zip(*tree.terms, strict=True)
                variants = self._combined(terms, entry, depth, tree.span)
                return [
                    _Variant((replace(tree, terms=tuple(zip(signs, variant.trees, strict=True))),), variant.choices)
                    for variant in variants
                ]
            case Text() if entry is not None and tree.value in self.trees:
                return self._reference(Term(tree.value, span=tree.span), depth) or [_Variant((tree,))]
            case Term():
                is_entry = tree.name in self.trees and tree.name != entry and split_second_stage(tree).term.is_bare
                rows = self._reference(tree, depth) if is_entry and entry is not None else []
                return rows or self._term(tree, entry, depth)
        return [_Variant((tree,))]

    def _reference(self, term: Term, depth: int) -> list[_Variant]:
        """The rows of the entry that a term refers to; none unless that entry has alternatives."""
        rows = self.rows(term.name, depth + 1)
        return [
            _Variant((replace(term, name=name),), variant.choices) for name, variant in rows.items() if variant.choices
        ]

    def _options(self, tree: Alternatives, entry: str | None, depth: int) -> list[_Variant]:
        variants = [variant for option in tree.options for variant in self._combined(option, entry, depth, tree.span)]
        texts = [",".join(map(show, variant.trees)) for variant in variants]
        twice = next((text for place, text in enumerate(texts) if text in texts[:place]), None)
        if twice:
            raise ExpressionError(f"`{twice}` is among these alternatives twice; remove one", tree.span)
        return [_Variant(variant.trees, (text,)) for variant, text in zip(variants, texts, strict=True)]

    def _combined(self, trees: Sequence[Tree], entry: str | None, depth: int, span: Span) -> list[_Variant]:
        return _combinations([self._model(tree, entry, depth + 1) for tree in trees], span)

    def _term(self, term: Term, entry: str | None, depth: int) -> list[_Variant]:
        kind = _kind(term.name)
        members = [self._model(member, entry, depth + 1) for member in term.members]
        if not kind or kind.members[1] != 1:  # with room for several members, each variant becomes a member
            members = [[_Variant(tuple(variant.trees[0] for variants in members for variant in variants))]]
        arguments = [
            self._argument(argument, entry if _takes_a_model(kind, argument) else None, depth)
            for argument in term.arguments
        ]
        variants = []
        for parts, choices in _combinations([*members, *arguments], term.span):
            chosen = tuple(part for part in parts if isinstance(part, Argument))
            variants.append(
                _Variant((replace(term, members=parts[: len(parts) - len(chosen)], arguments=chosen),), choices)
            )
        return variants

    def _argument(self, argument: Argument, entry: str | None, depth: int) -> list[_Variant]:
        variants = []
        for values, choices in self._combined(argument.values, entry, depth, argument.span):
            # Without a keyword each value of a list is an argument of its own, as the parser has it.
            lists = [values] if argument.name else [(value,) for value in values]
            written = tuple(replace(argument, values=listed) for listed in lists)
            shown = split_second_stage(Term("", arguments=written)).term.arguments or written
            variants.append(_Variant(written, (",".join(map(show, shown)),) if choices else ()))
        return variants


def _row_name(entry: str, variant: _Variant) -> str:
    return f"{entry}({', '.join(variant.choices)})" if variant.choices else entry


def _combinations(parts: Sequence[Sequence[_Variant]], span: Span) -> list[_Variant]:
    if (count := math.prod(map(len, parts))) > limits.ALTERNATIVES:
        message = f"these alternatives make {count:,} models, over the limit of {limits.ALTERNATIVES}; try fewer"
        raise ExpressionError(message, span)
    return [
        _Variant(
            tuple(tree for variant in chosen for tree in variant.trees),
            sum((variant.choices for variant in chosen), ()),
        )
        for chosen in product(*parts)
    ]


def _kind(name: str) -> type[Model] | None:
    with suppress(PricespecError):  # the builder reports a plugin that will not load
        return model_class(name)
    return None


def _takes_a_model(kind: type[Model] | None, argument: Argument) -> bool:
    declared = kind.model_fields.get(argument.name) if kind else None
    return declared is not None and kind_of(declared) is Kind.EXPRESSION


def _check_expectations(spec: Spec, entries: set[str], problems: list[Problem]) -> None:
    """A line is about one row, so it cannot name an entry that has several."""
    for index, text in enumerate(spec.settings.expect):
        with suppress(ExpressionError):  # reported when the expectations are read
            for argument in (node for node in walk(parse_expectation(text)) if isinstance(node, Argument)):
                name = word_of(argument.values[0]) or show(argument)
                if name in entries:
                    fix = f"add an entry such as `tuned: Best[{name}]`, or one with the values you mean, and name that"
                    message = f"`{name}` has alternatives, so it has several scores; {fix}"
                    problems.append(spec.problem(message, ("expect", index), argument.span))
