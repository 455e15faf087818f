"""Text to tree, with syntax errors that say what to write instead."""

import math
import re
import unicodedata
from dataclasses import replace
from functools import cache
from pathlib import Path

import lark

from pricespec import limits
from pricespec.language.duration import Duration
from pricespec.language.tree import (
    Argument,
    Comparison,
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
)

_CLOSER = {"(": ")", "[": "]"}


def parse_expression(text: str, at: Span | None = None) -> Tree:
    """Parse a model or a variable. Text that the user did not write gets the span `at`, of the term it stands for."""
    tree = _parse(text, "expression")
    for node in walk(tree) if at else ():
        object.__setattr__(node, "span", at)
    return tree


def parse_expectation(text: str) -> Comparison:
    """Parse one line of `expect`."""
    tree = _parse(text, "expectation")
    assert isinstance(tree, Comparison)
    return tree


@cache
def _parser() -> lark.Lark:
    here = Path(__file__).parent
    shipped = here / "pricespec.lark"
    grammar = shipped if shipped.exists() else here.parents[1] / "grammar" / "pricespec.lark"
    return lark.Lark(
        grammar.read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["expression", "expectation"],
        propagate_positions=True,
    )


def _parse(text: str, start: str) -> Tree:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ExpressionError(
            f"the expression is over the limit of {limits.EXPRESSION_CHARACTERS:,} characters; "
            "split it into named entries",
            (0, 1),
        )
    try:
        return _convert(_parser().parse(text, start=start), depth=0)
    except lark.UnexpectedCharacters as error:
        raise _stray_character(text, error.pos_in_stream or 0) from None
    except lark.UnexpectedToken as error:
        raise _misplaced_token(text, error.token, wants_comparison="COMPARISON" in error.expected) from None


def _convert(node: lark.Tree[lark.Token] | lark.Token, depth: int) -> Tree:
    assert isinstance(node, lark.Tree)
    span = (node.meta.start_pos, node.meta.end_pos)
    if depth > limits.NESTING * 2:
        raise ExpressionError("the expression is nested too deeply; flatten it", span)
    tokens = [str(child) for child in node.children if isinstance(child, lark.Token)]
    if node.data == "term":
        parts = {part.data: part.children for part in node.children if isinstance(part, lark.Tree)}
        members = tuple(_convert(member, depth + 2) for member in parts.get("members", ()))
        arguments = [_convert(argument, depth + 1) for argument in parts.get("arguments", ())]
        return Term(tokens[0], members, _fold(arguments), span=span)
    inner = [_convert(child, depth + 1) for child in node.children if isinstance(child, lark.Tree)]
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
        case "argument":
            return Argument(tokens[0] if tokens else "", (inner[0],), span=span)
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


def _fold(flat: list[Tree]) -> tuple[Argument, ...]:
    """Give each keyword the bare values that follow it."""
    folded: list[Argument] = []
    for argument in flat:
        assert isinstance(argument, Argument)
        if not argument.name and folded and folded[-1].name:
            keyword = folded[-1]
            span = (keyword.span[0], argument.span[1])
            folded[-1] = replace(keyword, values=keyword.values + argument.values, span=span)
        else:
            folded.append(argument)
    return tuple(folded)


def _stray_character(text: str, at: int) -> ExpressionError:
    character = text[at]
    if character in "\"'“„‘":
        return ExpressionError("this quote is never closed", (at, at + 1))
    shown = f"`{character}`" if character.isprintable() else "character"
    if not (character.isascii() and character.isprintable()):
        shown += f" (U+{ord(character):04X} {unicodedata.name(character, 'control').lower()})"
    return ExpressionError(f"unexpected {shown}; remove it, or put the name it is part of in quotes", (at, at + 1))


def _misplaced_token(text: str, token: lark.Token, wants_comparison: bool) -> ExpressionError:
    at_end = token.type == "$END"
    start = len(text.rstrip()) if at_end else token.start_pos or 0
    before = list(_parser().lex(text[:start]))
    unclosed: list[lark.Token] = []
    for earlier in before:
        if earlier in _CLOSER:
            unclosed.append(earlier)
        elif earlier in _CLOSER.values():
            unclosed.pop()
    span = (start, start + (1 if at_end else len(token)))
    if not before and at_end:
        return ExpressionError("the expression is empty", (0, 1))
    after_value = bool(before) and before[-1].type in {"NAME", "NUMBER", "DURATION", "STRING", "RPAR", "RSQB"}
    if at_end and unclosed:
        opener, at = str(unclosed[-1]), unclosed[-1].start_pos or 0
        return ExpressionError(f"this `{opener}` is never closed; add `{_CLOSER[opener]}`", (at, at + 1))
    if at_end and after_value and wants_comparison:
        return ExpressionError("an expectation compares two things, as in `MAE(a) < MAE(b)`", (0, start))
    if at_end:
        return ExpressionError(f"the expression ends after `{before[-1]}`; add what should follow", span)
    if not after_value:
        fix = "write a list as bare values, as in `order=2,1,1`" if token == "[" else "expected a name or a number"
    elif token in _CLOSER.values():
        fix = f"expected `{_CLOSER[unclosed[-1]]}`" if unclosed else "nothing is open here, so remove it"
    elif token == ",":
        fix = "decimals take a point (0.5), and a list needs a keyword (order=2,1,1) or a combiner (Mean[a, b])"
    elif token == "[":
        fix = "members come before arguments, as in `Name[members](arguments)`"
    elif before[-1].type == "NUMBER" and token.type == "NAME":
        fix = f"write `{before[-1]}*{token}` to multiply, or a duration in min, h, d, w, mo or y with no space"
    elif token == "=":
        fix = "`name=value` belongs in round brackets after a model; to compare, write `==`"
    else:
        fix = "expected an operator or a comma before it"
    return ExpressionError(f"unexpected `{token}`; {fix}", span)
