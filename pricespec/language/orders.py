"""Rewrite the textbooks' ways to give an order, such as `(2,1,1)` or `p=2, d=1, q=1`, as one argument."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pricespec.language.tree import Argument, ExpressionError, Negation, Number, Period

Arguments = tuple[Argument, ...]


def renamed(arguments: Arguments, synonyms: Mapping[str, str]) -> Arguments:
    return tuple(replace(argument, name=synonyms.get(argument.name, argument.name)) for argument in arguments)


def numbers_named(arguments: Arguments, forms: Mapping[int, Sequence[tuple[str, int]]], usage: str) -> Arguments:
    """Give keywords to the bare numbers. For each count of them, `forms` says how many each keyword takes."""
    numeric = (Number, Negation, Period)
    bare = [argument for argument in arguments if not argument.name and isinstance(argument.values[0], numeric)]
    if not bare:
        return arguments
    if len(bare) not in forms:
        raise ExpressionError(usage, (bare[0].span[0], bare[-1].span[1]))
    rest = [argument.values[0] for argument in bare]
    named = []
    for name, count in forms[len(bare)]:
        values, rest = rest[:count], rest[count:]
        named.append(Argument(name, tuple(values), span=(values[0].span[0], values[-1].span[1])))
    return *named, *(argument for argument in arguments if argument not in bare)


def letters_joined(arguments: Arguments, letters: str, name: str) -> Arguments:
    """Make one argument of those that are named by `letters`, all of which must be given if any is."""
    given = [argument for argument in arguments if argument.name in tuple(letters)]
    if not given:
        return arguments
    has_each_letter_once = sorted(argument.name for argument in given) == sorted(letters)
    if not has_each_letter_once or any(len(argument.values) > 1 for argument in given):
        example = ", ".join(f"{letter}=1" for letter in letters)
        raise ExpressionError(f"give one number for each of these, as in `{example}`, or none of them", given[0].span)
    values = tuple(argument.values[0] for letter in letters for argument in given if argument.name == letter)
    joined = Argument(name, values, span=(given[0].span[0], given[-1].span[1]))
    return *(argument for argument in arguments if argument not in given), joined
