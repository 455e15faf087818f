"""Text to tree."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import lark

from pricespec import limits
from pricespec.language.duration import Duration
from pricespec.language.odd_names import find_names, masked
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

SECOND_STAGES = ("residuals", "errors")


def parse_expression(text: str, at: Span | None = None, names: Collection[str] = ()) -> Tree:
    """Parse a model or a variable. Text that the user did not write gets the span `at`, of the term it stands for.

    Each of `names` is read as if it were in quotes, whatever signs or spaces it holds.
    """
    found = find_names(text, names)
    tree = _parse(masked(text, found), "expression", found)
    for node in walk(tree) if at else ():
        object.__setattr__(node, "span", at)
    return tree


def parse_expectation(text: str) -> Comparison:
    """Parse one line of `expect`."""
    tree = _parse(text, "expectation", {})
    assert isinstance(tree, Comparison)
    return tree


def parse_what_if(text: str, names: Collection[str] = ()) -> list[tuple[Tree | None, Tree]]:
    """Parse changes such as `wind*0.8, gas = 50`: the left of each `=`, if there is one, and the rest."""
    found = find_names(text, names)
    changes = _branches(_parsed(masked(text, found), "what_if"))
    sides = [[_convert(side, found, depth=0) for side in _branches(change)] for change in changes]
    return [(each[0] if each[1:] else None, each[-1]) for each in sides]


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


def _parse(text: str, start: str, names: Mapping[Span, str]) -> Tree:
    return _convert(_parsed(text, start), names, depth=0)


def _parsed(text: str, start: str) -> lark.Tree[lark.Token]:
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
    assert isinstance(node, lark.Tree)
    span = (node.meta.start_pos, node.meta.end_pos)
    if depth > limits.NESTING * 2:
        raise ExpressionError("the expression is nested too deeply; flatten it", span)
    tokens = [str(child) for child in node.children if isinstance(child, lark.Token)]
    if node.data == "term":
        if span in names:
            return Text(names[span], span=span)
        parts = {part.data: part for part in _branches(node)}
        members = tuple(_convert(member, names, depth + 2) for member in _branches(parts.get("members")))
        arguments = _arguments(parts.get("arguments"), names, depth)
        arguments += _seasonal(parts["seasonal"], names, depth) if "seasonal" in parts else ()
        name = names.get((span[0], span[0] + len(tokens[0])), tokens[0])
        return Term(name, members, arguments, span=span)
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


def _branches(node: lark.Tree[lark.Token] | None) -> list[lark.Tree[lark.Token]]:
    return [child for child in node.children if isinstance(child, lark.Tree)] if node else []


def _arguments(node: lark.Tree[lark.Token] | None, names: Mapping[Span, str], depth: int) -> tuple[Argument, ...]:
    """A list in brackets means the same as its bare values."""
    flat, unbracketed = [], set()
    for argument in _branches(node):
        written = _branches(argument)
        lists = [_branches(value) if value.data == "values" else [value] for value in written]
        options = tuple(tuple(_convert(item, names, depth + 2) for item in items) for items in lists)
        values = options[0]
        if options[1:]:
            values = (Alternatives(options, span=(written[0].meta.start_pos, written[-1].meta.end_pos)),)
            unbracketed.add(values[0].span)
        if isinstance(keyword := argument.children[0], lark.Token):
            flat.append(Argument(str(keyword), values, span=(argument.meta.start_pos, argument.meta.end_pos)))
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
    arguments, span = _arguments(brackets, names, depth), (node.meta.start_pos, node.meta.end_pos)
    order = tuple(argument.values[0] for argument in arguments if not argument.name)
    if not order or not isinstance(order[0], Number):
        message = "arguments go in one pair of round brackets; a second holds only a seasonal order, as in `(1,0,1)`"
        raise ExpressionError(message, span)
    season = [Argument("season", (_convert(each, names, depth + 2),), span=span) for each in length]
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
