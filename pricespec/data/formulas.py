"""The expressions under `derived`: what each reads, in which order they are worked out, and a derived target."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from pricespec.data.functions import OF_ONE, OF_SEVERAL, applied
from pricespec.errors import DataError, suggest
from pricespec.language.parser import parse_expression
from pricespec.language.patterns import is_pattern, matching
from pricespec.language.printer import show
from pricespec.language.tree import ExpressionError, Negation, Number, Product, Sum, Term, Text, Tree, walk, word_of
from pricespec.language.unquoted_names import find_names, needs_quotes
from pricespec.numerics.arrays import Floats
from pricespec.spec.schema import Data

Formulas = Mapping[str, Tree]
"""The expression of each derived column, after those that it reads."""

_MOST_STEPS = 100  # derived columns behind one value, counted with repeats; far above real use


def formula_error(name: str, message: str) -> DataError:
    return DataError(message, ("derived", name))


def read_formulas(data: Data, file_columns: Collection[str] = ()) -> dict[str, Tree]:
    """Parse `derived`. `file_columns` are the files' columns, if they have been opened."""
    names = {*file_columns, *data.known, *data.observed, *data.derived, data.target_name}
    odd = set(filter(needs_quotes, names))
    ambiguous = {name for name in odd if re.search("[-+*/]", name) and names.issuperset(re.split(" ?[-+*/] ?", name))}
    trees = {}
    for name, text in data.derived.items():
        if name in file_columns:
            raise formula_error(name, f"the data already has a column `{name}`; give the derived one another name")
        for unclear in set(find_names(text, odd).values()) & ambiguous - {name}:
            fix = f'write `"{unclear}"` in quotes for the column, or put each of its parts in brackets'
            raise formula_error(name, f"`{unclear}` is both a column and an expression; {fix}")
        try:
            trees[name] = parse_expression(text, names=odd - ambiguous)
        except ExpressionError as error:
            raise formula_error(name, str(error)) from None
    return {name: trees[name] for name in _in_order(trees)}


def _in_order(trees: Formulas) -> list[str]:
    reads = {name: [word for word in words_in(tree) if word in trees] for name, tree in trees.items()}
    try:
        order = list(TopologicalSorter(reads).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"a derived column cannot depend on itself ({' -> '.join(circle)}); break the cycle"
        raise formula_error(circle[0], message) from None
    steps: dict[str, int] = {}
    for name in order:
        steps[name] = 1 + sum(steps[word] for word in reads[name])
        if steps[name] > _MOST_STEPS:
            raise formula_error(name, f"`{name}` is over the limit of {_MOST_STEPS} derived steps; simplify it")
    return order


def words_in(tree: Tree) -> list[str]:
    """The names that an expression reads."""
    return list(dict.fromkeys(word for node in walk(tree) if (word := word_of(node)) is not None))


def with_inputs(names: Iterable[str], formulas: Formulas) -> list[str]:
    """These names, and every name that they are derived from."""
    reached = list(names)
    for name in reached:
        if name in formulas:
            reached += [word for word in words_in(formulas[name]) if word not in reached]
    return reached


def with_patterns_expanded(tree: Tree, columns_for: Callable[[str], list[str]]) -> Tree:
    """`columns_for` gives the columns that a quoted text inside `sum`, `min` or `max` stands for."""

    def expand(tree: Tree) -> Tree:
        return with_patterns_expanded(tree, columns_for)

    match tree:
        case Negation():
            return replace(tree, operand=expand(tree.operand))
        case Product():
            return replace(tree, left=expand(tree.left), right=expand(tree.right))
        case Sum():
            return replace(tree, terms=tuple((sign, expand(term)) for sign, term in tree.terms))
        case Term():
            arguments = []
            for argument in tree.arguments:
                value = argument.values[0]
                if tree.name in OF_SEVERAL and not argument.name and isinstance(value, Text):
                    columns = [Text(name, span=value.span) for name in columns_for(value.value)]
                    if len(tree.arguments) == len(columns) == 1 and columns[0] != value:
                        return columns[0]
                    arguments += [replace(argument, values=(column,)) for column in columns]
                else:
                    arguments.append(replace(argument, values=tuple(map(expand, argument.values))))
            return replace(tree, arguments=tuple(arguments))
    return tree


def over_columns(name: str, tree: Tree, columns: Collection[str], others: Collection[str]) -> Tree:
    """The formula of `name`, with its patterns matched against `columns`. No name in `others` is a pattern."""

    def columns_for(text: str) -> list[str]:
        if text in columns or text in others or not is_pattern(text):
            return [text]
        if matches := matching(text, columns):
            return matches
        raise formula_error(name, f"no column that `{name}` can read matches `{text}`; {suggest(text, columns)}")

    return with_patterns_expanded(tree, columns_for)


def period_by_period(name: str, formulas: Formulas, read: Callable[[str], Floats]) -> Floats:
    """Work out a derived target. It is scored on real intervals, where a clock change leaves no fixed lags."""

    def value(tree: Tree) -> Floats:
        if (word := word_of(tree)) is not None:
            return period_by_period(word, formulas, read) if word in formulas else read(word)
        match tree:
            case Number():
                return np.array(tree.value)
            case Negation():
                return -value(tree.operand)
            case Product():
                return applied(tree.operator, [value(tree.left), value(tree.right)])
            case Sum():
                return applied("+", [sign * value(term) for sign, term in tree.terms])
            case Term(function, (), arguments) if not any(argument.name for argument in arguments):
                if function in (OF_ONE if len(arguments) == 1 else OF_SEVERAL):
                    return applied(function, [value(argument.values[0]) for argument in arguments])
        raise formula_error(
            name,
            f"a derived target takes arithmetic, `log(x)`, `abs(x)`, and `min`, `max` or `sum` of several columns, "
            f"but not `{show(tree)}`; compute that in the file",
        )

    return value(formulas[name])
