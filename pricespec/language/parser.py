"""Parse text into a syntax tree, by the grammar in `grammar/pricespec.lark`."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import lark

from pricespec import limits
from pricespec.language.duration import Duration
from pricespec.language.syntax_errors import ALTERNATIVES_IN_A_LIST, misplaced_token, stray_character
from pricespec.language.tree import (
    Alternatives,
    Argument,
    Comparison,
    Dots,
    ExpressionError,
    Negation,
    Number,
    Period,
    Product,
    Span,
    Sum,
    Term,
    Text,
    Tree,
    walk,
    word_of,
)
from pricespec.language.unquoted_names import find_names, masked

SECOND_STAGES = ("residuals", "errors")
"""The words that make a term model what the terms on its left got wrong."""


class WhatIfChange(NamedTuple):
    left: Tree | None
    """What stands before the `=`, if there is one."""
    right: Tree


def parse_expression(text: str, at: Span | None = None, names: Collection[str] = ()) -> Tree:
    """Parse a model or a variable. Text that the user did not write gets the span `at`, of the term it stands for.

    Each of `names` is read as if it were in quotes, whatever signs or spaces it holds.
    """
    places = find_names(text, names)
    tree = _convert(_lark_tree(masked(text, places), "expression"), places, depth=0)
    for node in walk(tree) if at else ():
        object.__setattr__(node, "span", at)
    return tree


def parse_expectation(text: str) -> Comparison:
    """Parse one line of `expect`."""
    tree = _convert(_lark_tree(text, "expectation"), {}, depth=0)
    assert isinstance(tree, Comparison)
    return tree


def parse_what_if(text: str, names: Collection[str] = ()) -> list[WhatIfChange]:
    """Parse changes such as `wind*0.8, gas = 50`."""
    places = find_names(text, names)
    changes = []
    for change in _branches(_lark_tree(masked(text, places), "what_if")):
        *left, right = (_convert(side, places, depth=0) for side in _branches(change))
        changes.append(WhatIfChange(left[0] if left else None, right))
    return changes


@cache
def _parser() -> lark.Lark:
    here = Path(__file__).parent
    shipped = here / "pricespec.lark"
    grammar = shipped if shipped.exists() else here.parents[1] / "grammar" / "pricespec.lark"
    return lark.Lark(
        grammar.read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["expression", "expectation", "what_if"],
        propagate_positions=True,
    )


def _lark_tree(text: str, start: str) -> lark.Tree[lark.Token]:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ExpressionError(
            f"the expression is over the limit of {limits.EXPRESSION_CHARACTERS:,} characters; "
            "split it into named entries",
            (0, 1),
        )
    try:
        return _parser().parse(text, start=start)
    except lark.UnexpectedCharacters as error:
        raise stray_character(text, error.pos_in_stream or 0) from None
    except lark.UnexpectedToken as error:
        raise misplaced_token(_parser(), text, error.token, wants_comparison="COMPARISON" in error.expected) from None


def _convert(node: lark.Tree[lark.Token] | lark.Token, names: Mapping[Span, str], depth: int) -> Tree:
    """Lark's tree as ours. `names` holds the names that were masked, by their places."""
    assert isinstance(node, lark.Tree)
    span = _span(node)
    if depth > limits.NESTING * 2:
        raise ExpressionError("the expression is nested too deeply; flatten it", span)
    tokens = [str(child) for child in node.children if isinstance(child, lark.Token)]
    if node.data == "term":
        return Text(names[span], span=span) if span in names else _term(node, tokens[0], names, depth)
    inner = [_convert(child, names, depth + 1) for child in node.children if isinstance(child, lark.Tree)]
    match node.data:
        case "number":
            if not math.isfinite(float(tokens[0])):
                raise ExpressionError("this number is too large", span)
            return Number(float(tokens[0]), span=span)
        case "duration":
            try:
                return Period(Duration.parse(tokens[0]), span=span)
            except ValueError:
                raise ExpressionError("this duration is too long", span) from None
        case "string":
            return Text(re.sub(r"""\\(["'\\])""", r"\1", tokens[0][1:-1]), span=span)
        case "dots":
            return Dots(span=span)
        case "alternatives":
            return Alternatives(tuple((option,) for option in inner), span=span)
        case "signed":
            return inner[0] if tokens[0] == "+" else Negation(inner[0], span=span)
        case "sum":
            signs = [1] + [1 if token == "+" else -1 for token in tokens]
            return Sum(tuple(zip(signs, inner, strict=True)), span=span)
        case "product":
            return Product("/" if tokens[0] in "/÷" else "*", inner[0], inner[1], span=span)
        case "expectation":
            return Comparison({"≤": "<=", "≥": ">="}.get(tokens[0], tokens[0]), inner[0], inner[1], span=span)
    return inner[0]


def _term(node: lark.Tree[lark.Token], word: str, names: Mapping[Span, str], depth: int) -> Term:
    start, stop = _span(node)
    parts = {part.data: part for part in _branches(node)}
    members = tuple(_convert(member, names, depth + 2) for member in _branches(parts.get("members")))
    arguments = _arguments(parts.get("arguments"), names, depth)
    if "seasonal" in parts:
        arguments += _seasonal(parts["seasonal"], names, depth)
    return Term(names.get((start, start + len(word)), word), members, arguments, span=(start, stop))


def _span(node: lark.Tree[lark.Token]) -> Span:
    return node.meta.start_pos, node.meta.end_pos


def _branches(node: lark.Tree[lark.Token] | None) -> list[lark.Tree[lark.Token]]:
    return [child for child in node.children if isinstance(child, lark.Tree)] if node else []


def _arguments(node: lark.Tree[lark.Token] | None, names: Mapping[Span, str], depth: int) -> tuple[Argument, ...]:
    """A term's arguments. A list in brackets means the same as its bare values."""
    flat = []
    unbracketed = set()  # the spans of alternatives that no brackets set apart from their neighbours
    for argument in _branches(node):
        written = _branches(argument)
        lists = [_branches(value) if value.data == "values" else [value] for value in written]
        options = tuple(tuple(_convert(item, names, depth + 2) for item in items) for items in lists)
        values = options[0]
        if options[1:]:
            values = (Alternatives(options, span=(written[0].meta.start_pos, written[-1].meta.end_pos)),)
            unbracketed.add(values[0].span)
        keyword = argument.children[0]
        if isinstance(keyword, lark.Token):
            flat.append(Argument(str(keyword), values, span=_span(argument)))
        else:
            flat += [Argument("", (item,), span=item.span) for item in values]
    arguments = _fold(flat)
    for folded in arguments:
        listed = [value for value in folded.values if word_of(value) not in SECOND_STAGES]
        for value in listed if listed[1:] else ():
            if value.span in unbracketed:
                raise ExpressionError(ALTERNATIVES_IN_A_LIST, value.span)
    return arguments


def _seasonal(node: lark.Tree[lark.Token], names: Mapping[Span, str], depth: int) -> tuple[Argument, ...]:
    """`(P,D,Q)[m]` as the arguments `seasonal` and `season`."""
    brackets, *length = _branches(node)
    arguments = _arguments(brackets, names, depth)
    span = _span(node)
    order = tuple(argument.values[0] for argument in arguments if not argument.name)
    if not order or not isinstance(order[0], Number):
        message = "arguments go in one pair of round brackets; a second holds only a seasonal order, as in `(1,0,1)`"
        raise ExpressionError(message, span)
    season = [Argument("season", (_convert(value, names, depth + 2),), span=span) for value in length]
    return Argument("seasonal", order, span=span), *arguments[len(order) :], *season


def _fold(flat: list[Argument]) -> tuple[Argument, ...]:
    """Give each keyword the bare values that follow it."""
    folded: list[Argument] = []
    for argument in flat:
        if not argument.name and folded and folded[-1].name:
            keyword = folded[-1]
            span = (keyword.span[0], argument.span[1])
            folded[-1] = replace(keyword, values=keyword.values + argument.values, span=span)
        else:
            folded.append(argument)
    return tuple(folded)
