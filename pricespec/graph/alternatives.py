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
from pricespec.models.other_names import SYNONYMS
from pricespec.models.parameters import Kind, kind_of
from pricespec.models.registry import find_model
from pricespec.spec.loader import Spec


class WrittenOut(NamedTuple):
    rows: list[str]
    """The names on the leaderboard."""
    trees: dict[str, Tree | None]
    """Of every row and every entry; None where there is a mistake."""
    owners: dict[str, str]
    """For each row that is one of an entry's alternatives, that entry."""


class _Variant(NamedTuple):
    trees: tuple[Tree, ...]
    """One, unless it is a list of values."""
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
            result.owners.update({name: entry} if name != entry else {})
    _check_expectations(spec, set(result.owners.values()), problems)
    return result


@dataclass
class _Writer:
    spec: Spec
    trees: Mapping[str, Tree | None]
    problems: list[Problem]
    _rows: dict[str, dict[str, _Variant]] = field(default_factory=dict)

    def rows(self, entry: str, depth: int = 0) -> dict[str, _Variant]:
        """Empty for an entry that has a mistake or leads back to itself. The builder reports cycles."""
        if entry not in self._rows:
            self._rows[entry] = {}
            try:
                variants = self._model(tree, entry, depth) if (tree := self.trees[entry]) else []
                self._rows[entry] = {_row_name(entry, variant): variant for variant in variants}
            except ExpressionError as error:
                self.problems.append(self.spec.problem(str(error), ("models", entry), error.span))
        return self._rows[entry]

    def _model(self, tree: Tree, entry: str | None, depth: int) -> list[_Variant]:
        """`entry` is None within a value, where a name is never an entry's."""
        if depth > 2 * limits.NESTING:  # the builder refuses it
            return [_Variant((tree,))]
        match tree:
            case Alternatives():
                return self._options(tree, entry, depth)
            case Negation():
                found = self._model(tree.operand, entry, depth + 1)
                return [_Variant((replace(tree, operand=each.trees[0]),), each.choices) for each in found]
            case Product():
                found = self._together((tree.left, tree.right), entry, depth, tree.span)
                return [_Variant((replace(tree, left=a, right=b),), choices) for (a, b), choices in found]
            case Sum():
                signs, terms = zip(*tree.terms, strict=True)
                found = self._together(terms, entry, depth, tree.span)
                return [
                    _Variant((replace(tree, terms=tuple(zip(signs, each.trees, strict=True))),), each.choices)
                    for each in found
                ]
            case Text() if entry is not None and tree.value in self.trees:
                return self._reference(Term(tree.value, span=tree.span), depth) or [_Variant((tree,))]
            case Term():
                is_entry = tree.name in self.trees and tree.name != entry and split_second_stage(tree)[0].is_bare
                rows = self._reference(tree, depth) if is_entry and entry is not None else []
                return rows or self._term(tree, entry, depth)
        return [_Variant((tree,))]

    def _reference(self, term: Term, depth: int) -> list[_Variant]:
        """Empty unless the entry has alternatives."""
        rows = self.rows(term.name, depth + 1)
        return [_Variant((replace(term, name=name),), each.choices) for name, each in rows.items() if each.choices]

    def _options(self, tree: Alternatives, entry: str | None, depth: int) -> list[_Variant]:
        found = [each for option in tree.options for each in self._together(option, entry, depth, tree.span)]
        texts = [",".join(map(show, each.trees)) for each in found]
        if twice := next((text for place, text in enumerate(texts) if text in texts[:place]), None):
            raise ExpressionError(f"`{twice}` is among these alternatives twice; remove one", tree.span)
        return [_Variant(each.trees, (text,)) for each, text in zip(found, texts, strict=True)]

    def _together(self, trees: Sequence[Tree], entry: str | None, depth: int, span: Span) -> list[_Variant]:
        return _combinations([self._model(tree, entry, depth + 1) for tree in trees], span)

    def _term(self, term: Term, entry: str | None, depth: int) -> list[_Variant]:
        kind = _kind(term.name)
        members = [self._model(member, entry, depth + 1) for member in term.members]
        if not kind or kind.members[1] != 1:
            members = [[_Variant(tuple(each.trees[0] for variants in members for each in variants))]]
        arguments = [
            self._argument(each, entry if _takes_a_model(kind, each) else None, depth) for each in term.arguments
        ]
        variants = []
        for parts, choices in _combinations([*members, *arguments], term.span):
            own = tuple(part for part in parts if isinstance(part, Argument))
            variants.append(_Variant((replace(term, members=parts[: len(parts) - len(own)], arguments=own),), choices))
        return variants

    def _argument(self, argument: Argument, entry: str | None, depth: int) -> list[_Variant]:
        variants = []
        for values, choices in self._together(argument.values, entry, depth, argument.span):
            # Without a keyword each value of a list is an argument of its own, as the parser has it.
            lists = [values] if argument.name else [(value,) for value in values]
            written = tuple(replace(argument, values=each) for each in lists)
            shown = split_second_stage(Term("", arguments=written))[0].arguments or written
            variants.append(_Variant(written, (",".join(map(show, shown)),) if choices else ()))
        return variants


def _row_name(entry: str, variant: _Variant) -> str:
    return f"{entry}({', '.join(variant.choices)})" if variant.choices else entry


def _combinations(parts: Sequence[Sequence[_Variant]], span: Span) -> list[_Variant]:
    if (count := math.prod(map(len, parts))) > limits.ALTERNATIVES:
        message = f"these alternatives make {count:,} models, over the limit of {limits.ALTERNATIVES}; try fewer"
        raise ExpressionError(message, span)
    return [
        _Variant(tuple(tree for each in chosen for tree in each.trees), sum((each.choices for each in chosen), ()))
        for chosen in product(*parts)
    ]


def _kind(name: str) -> type[Model] | None:
    with suppress(PricespecError):  # the builder reports a plugin that will not load
        return find_model(name) or find_model(SYNONYMS.get(name, name))
    return None


def _takes_a_model(kind: type[Model] | None, argument: Argument) -> bool:
    found = kind.model_fields.get(argument.name) if kind else None
    return found is not None and kind_of(found) is Kind.EXPRESSION


def _check_expectations(spec: Spec, entries: set[str], problems: list[Problem]) -> None:
    """A line is about one row, so it cannot name an entry that has several."""
    for index, text in enumerate(spec.settings.expect):
        with suppress(ExpressionError):  # reported when the expectations are read
            for argument in (node for node in walk(parse_expectation(text)) if isinstance(node, Argument)):
                if (name := word_of(argument.values[0]) or show(argument)) in entries:
                    fix = f"add an entry such as `tuned: Best[{name}]`, or one with the values you mean, and name that"
                    message = f"`{name}` has alternatives, so it has several scores; {fix}"
                    problems.append(spec.problem(message, ("expect", index), argument.span))
