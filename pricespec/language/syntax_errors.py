"""Syntax errors that say what to write instead."""

import re
import unicodedata

import lark

from pricespec.language.duration import Duration
from pricespec.language.tree import ExpressionError

MISPLACED_DOTS = (
    "`...` has a meaning only among the members of `HMMCombine`, in square brackets; "
    "write out what it stands for here, or a range of variables as `vars=1-6`"
)
RANGES = "write a range of variables as `vars=1-3` to keep them, or `vars=-(1-3)` to drop them"
MISPLACED_ALTERNATIVES = (
    "alternatives are values of a model's argument, as in `MLR(window=30d|90d)`; "
    "give different models an entry each, or commas among members"
)
ALTERNATIVES_IN_A_LIST = (
    "it is unclear how much of this list `|` covers; use brackets, as in `order=(1,0,1)|(2,0,1)` for whole lists "
    "or `order=(1|2,0,1)` for one value"
)

_CLOSER = {"(": ")", "[": "]"}
_NO_POWERS = "there are no powers; write a square as `load*load`"
_QUOTE_IT = "if this is a column's name, declare it under `data` and put it in quotes"


def stray_character(text: str, at: int) -> ExpressionError:
    character = text[at]
    if character in "\"'“„‘":
        return ExpressionError("this quote is never closed", (at, at + 1))
    if character in ".:" and re.match(r"[0-9] *(\.\.|:) *-?[0-9]", text[max(len(text[:at].rstrip()) - 1, 0) :]):
        return ExpressionError(RANGES, (at, at + 1))
    if text.startswith("..", at):
        return ExpressionError("unexpected `..`; the dots that stand for further members are three", (at, at + 2))
    if character == "^":
        return ExpressionError(f"unexpected `^`; {_NO_POWERS}", (at, at + 1))
    shown = f"`{character}`" if character.isprintable() else "character"
    if not (character.isascii() and character.isprintable()):
        shown += f" (U+{ord(character):04X} {unicodedata.name(character, 'control').lower()})"
    return ExpressionError(f"unexpected {shown}; remove it, or put the name it is part of in quotes", (at, at + 1))


def misplaced_token(parser: lark.Lark, text: str, token: lark.Token, wants_comparison: bool) -> ExpressionError:
    at_end = token.type == "$END"
    start = len(text.rstrip()) if at_end else token.start_pos or 0
    before = list(parser.lex(text[:start]))
    span = (start, start + (1 if at_end else len(token)))
    if not before and at_end:
        return ExpressionError("the expression is empty", (0, 1))
    unclosed = _unclosed(before)
    if at_end and unclosed:
        opener, at = str(unclosed[-1]), unclosed[-1].start_pos or 0
        return ExpressionError(f"this `{opener}` is never closed; add `{_CLOSER[opener]}`", (at, at + 1))
    if at_end and _ends_with_a_value(before) and wants_comparison:
        return ExpressionError("an expectation compares two things, as in `MAE(a) < MAE(b)`", (0, start))
    if at_end:
        return ExpressionError(f"the expression ends after `{before[-1]}`; add what should follow", span)
    return ExpressionError(f"unexpected `{token}`; {_fix(text, start, token, before)}", span)


def _fix(text: str, start: int, token: lark.Token, before: list[lark.Token]) -> str:
    """What the author of a misplaced token probably meant to write."""
    unclosed = _unclosed(before)
    after_value = _ends_with_a_value(before)
    in_round_brackets = bool(unclosed) and unclosed[-1] == "("
    if token == "*" and text[:start].endswith("*"):
        fix = _NO_POWERS
    elif token == "|" and after_value:
        fix = MISPLACED_ALTERNATIVES
    elif "*" in (token, *before[-1:]) and not after_value and in_round_brackets:
        fix = 'expected a name or a number; a pattern goes in quotes, as in `sum("*_wind")`'
    elif not after_value:
        fix = "a list belongs to an argument, as in `order=[2,1,1]`" if token == "[" else "expected a name or a number"
    elif token.type == "DOTS":
        fix = RANGES if before[-1].type == "NUMBER" else "put a comma before it"
    elif before[-1] == ")" and re.match(r"[xX_]|\[?[0-9]+ *(\]|$)", text[start:]):
        fix = "write a seasonal order as `ARIMA(2,1,1)(1,0,1)[24]`"
    elif token in _CLOSER.values():
        fix = f"expected `{_CLOSER[unclosed[-1]]}`" if unclosed else "nothing is open here, so remove it"
    elif token == ",":
        fix = "decimals take a point (0.5), and a list needs a keyword (order=2,1,1) or a combiner (Mean[a, b])"
    elif token == "[":
        fix = "members come before arguments, as in `Name[members](arguments)`"
    elif before[-1].type == "NUMBER" and token.type == "NAME":
        fix = f"write `{before[-1]}*{token}` to multiply, or a duration in min, h, d, w, mo or y"
        fix = _why_no_duration(before[-1] + token) if _looks_like_a_unit(token) else fix
    elif token == "=":
        fix = "`name=value` belongs in round brackets after a model; to compare, write `==`"
    else:
        fix = "expected an operator or a comma before it"
        fix += f"; {_QUOTE_IT}" if before[-1].type == "NAME" and in_round_brackets else ""
    return fix


def _unclosed(tokens: list[lark.Token]) -> list[lark.Token]:
    """The brackets that are still open, outermost first."""
    unclosed = []
    for token in tokens:
        if token in _CLOSER:
            unclosed.append(token)
        elif token in _CLOSER.values():
            unclosed.pop()
    return unclosed


def _ends_with_a_value(tokens: list[lark.Token]) -> bool:
    return bool(tokens) and tokens[-1].type in {"NAME", "NUMBER", "DURATION", "STRING", "DOTS", "RPAR", "RSQB"}


def _looks_like_a_unit(word: str) -> bool:
    return word.lower() == "m" or not _why_no_duration(f"1{word}")


def _why_no_duration(text: str) -> str:
    try:
        Duration.parse(text)
    except ValueError as error:
        return str(error)
    return ""
