"""The catalogue, which is the spec's numbered list of variables, and the choice that `vars=` makes from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pricespec.errors import suggest
from pricespec.language.printer import show, show_number
from pricespec.language.syntax_errors import RANGES
from pricespec.language.tree import Argument, ExpressionError, Negation, Number, Product, Sum, Tree, walk, word_of
from pricespec.models.frame import Frame
from pricespec.models.variables.defaults import default_variables
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.resolve import VariableResolver


@dataclass(frozen=True)
class ListedVariable:
    """One numbered variable. `variable` is None if it has a mistake, which is reported where it is listed."""

    name: str
    variable: Variable | None
    index: int | None = None
    """Its index under `variables`, if the spec listed it."""


Catalogue = tuple[ListedVariable, ...]


def default_catalogue(frame: Frame) -> Catalogue:
    return tuple(ListedVariable(variable.text(frame.grid), variable) for variable in default_variables(frame))


def choose(argument: Argument, catalogue: Catalogue, resolve: VariableResolver) -> list[ListedVariable]:
    """The variables that `vars` lists; or, if it negates them, all the others."""
    values = _values(argument, catalogue)
    if len(values) == 1 and word_of(values[0]) in {"all", "none"}:
        return list(catalogue) if word_of(values[0]) == "all" else []
    drops = [value.operand for value in values if isinstance(value, Negation)]
    if drops and len(drops) < len(values):
        raise ExpressionError(
            "`vars` mixes positive and negative entries; list the ones to keep, or negate the ones to drop",
            argument.span,
        )
    named = [entry for value in drops or values for entry in _matches(value, catalogue, resolve, bool(drops))]
    return [entry for entry in catalogue if entry not in named] if drops else list(dict.fromkeys(named))


def numbered(argument: Argument, catalogue: Catalogue) -> list[ListedVariable]:
    """The variables that a valid `vars` keeps or drops by their numbers."""
    unsigned = (value.operand if isinstance(value, Negation) else value for value in _values(argument, catalogue))
    return [catalogue[int(value.value) - 1] for value in unsigned if isinstance(value, Number)]


def _values(argument: Argument, catalogue: Catalogue) -> list[Tree]:
    return [single for value in argument.values for single in _unrolled(value, len(catalogue))]


def _unrolled(tree: Tree, count: int) -> Iterator[Tree]:
    """`1-3` as 1, 2, 3, and `-(1-3)` as -1, -2, -3. Other arithmetic on numbers alone is a mistake."""
    match tree:
        case Negation(operand):
            yield from (Negation(number, span=tree.span) for number in _unrolled(operand, count))
        case Sum(((1, Number(first)), (-1, Number(last)))) if first.is_integer() and last.is_integer():
            if first > last:
                raise ExpressionError(f"a range runs upwards; write `{last:g}-{first:g}`", tree.span)
            # One past the last variable is enough to be reported.
            numbers = range(int(first), int(min(last, max(first, count + 1))) + 1)
            yield from (Number(float(number), span=tree.span) for number in numbers)
        case Sum() | Product() if all(isinstance(node, Sum | Product | Negation | Number) for node in walk(tree)):
            raise ExpressionError(RANGES, tree.span)
        case _:
            yield tree


def _matches(tree: Tree, catalogue: Catalogue, resolve: VariableResolver, dropping: bool) -> Sequence[ListedVariable]:
    """A number; else a variable's name or expression; else every variable that reads the named column."""
    if isinstance(tree, Number):
        if not (tree.value.is_integer() and 1 <= tree.value <= len(catalogue)):
            raise ExpressionError(
                f"there is no variable {show_number(tree.value)}: they are numbered 1 to {len(catalogue)}; "
                "`pricespec explain` lists them",
                tree.span,
            )
        return [catalogue[int(tree.value) - 1]]
    word = word_of(tree)
    if matches := [entry for entry in catalogue if entry.name == word]:
        return matches
    names = [entry.name for entry in catalogue]
    try:
        variable = resolve(tree)
    except ExpressionError as error:
        if word is not None and (fix := suggest(word, names)).startswith("did you mean"):
            raise ExpressionError(f"there is no variable `{word}`; {fix}", tree.span) from None
        raise error
    matches = [entry for entry in catalogue if entry.variable == variable]
    if not matches and word is not None:
        matches = [entry for entry in catalogue if entry.variable and variable.columns() & entry.variable.columns()]
    if not matches and dropping and resolve.has_data:
        raise ExpressionError(f"`{show(tree)}` is not among the variables; {suggest(show(tree), names)}", tree.span)
    return matches or [ListedVariable(show(tree), variable)]
