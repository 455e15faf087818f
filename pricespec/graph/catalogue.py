"""The numbered variables, and the choice that `vars=` makes among them."""

from collections.abc import Sequence
from dataclasses import dataclass

from pricespec.errors import suggest
from pricespec.language.printer import show, show_number
from pricespec.language.tree import Argument, ExpressionError, Negation, Number, Tree, word_of
from pricespec.models.frame import Frame
from pricespec.models.variables.defaults import default_variables
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.resolve import VariableResolver


@dataclass(frozen=True)
class Listed:
    """One numbered variable. `variable` is None if it has a mistake, which is reported where it is listed."""

    name: str
    variable: Variable | None
    index: int | None = None
    """Its index under `variables`, if the spec listed it."""


Catalogue = tuple[Listed, ...]


def default_catalogue(frame: Frame) -> Catalogue:
    return tuple(Listed(variable.text(frame.grid), variable) for variable in default_variables(frame))


def choose(argument: Argument, catalogue: Catalogue, resolve: VariableResolver) -> list[Listed]:
    """All positive keeps only those; all negative keeps all but those."""
    values = argument.values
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


def _matches(tree: Tree, catalogue: Catalogue, resolve: VariableResolver, dropping: bool) -> Sequence[Listed]:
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
    if found := [entry for entry in catalogue if entry.name == word]:
        return found
    names = [entry.name for entry in catalogue]
    try:
        variable = resolve(tree)
    except ExpressionError as error:
        if word is not None and (fix := suggest(word, names)).startswith("did you mean"):
            raise ExpressionError(f"there is no variable `{word}`; {fix}", tree.span) from None
        raise error
    found = [entry for entry in catalogue if entry.variable == variable]
    if not found and word is not None:
        found = [entry for entry in catalogue if entry.variable and variable.columns() & entry.variable.columns()]
    if not found and dropping:
        raise ExpressionError(f"`{show(tree)}` is not among the variables; {suggest(show(tree), names)}", tree.span)
    return found or [Listed(show(tree), variable)]
