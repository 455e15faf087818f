"""Rewrites the textbooks' ways to give an order, such as `(2,1,1)` or `p=2, d=1, q=1`, as one argument."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pricespec.language.tree import Argument, ExpressionError, Negation, Number, Period, Tree

Arguments = tuple[Argument, ...]


def renamed(arguments: Arguments, synonyms: Mapping[str, str]) -> Arguments:
    return tuple(replace(each, name=synonyms.get(each.name, each.name)) for each in arguments)


def numbers_named(arguments: Arguments, forms: Mapping[int, Sequence[tuple[str, int]]], usage: str) -> Arguments:
    """Give keywords to the bare numbers. For each count of them, `forms` says how many each keyword takes."""
    bare = [each for each in arguments if not each.name and isinstance(each.values[0], Number | Negation | Period)]
    if not bare:
        return arguments
    if len(bare) not in forms:
        raise ExpressionError(usage, (bare[0].span[0], bare[-1].span[1]))
    named, rest = [], [each.values[0] for each in bare]
    for name, count in forms[len(bare)]:
        named.append(_argument(name, rest[:count]))
        del rest[:count]
    return *named, *(each for each in arguments if each not in bare)


def letters_joined(arguments: Arguments, letters: str, name: str) -> Arguments:
    """Make one argument of those that are named by `letters`, all of which must be given if any is."""
    given = [each for each in arguments if each.name in tuple(letters)]
    if not given:
        return arguments
    if sorted(each.name for each in given) != sorted(letters) or any(len(each.values) > 1 for each in given):
        example = ", ".join(f"{letter}=1" for letter in letters)
        raise ExpressionError(f"give one number for each of these, as in `{example}`, or none of them", given[0].span)
    values = tuple(each.values[0] for letter in letters for each in given if each.name == letter)
    joined = Argument(name, values, span=(given[0].span[0], given[-1].span[1]))
    return *(each for each in arguments if each not in given), joined


def _argument(name: str, values: Sequence[Tree]) -> Argument:
    return Argument(name, tuple(values), span=(values[0].span[0], values[-1].span[1]))
