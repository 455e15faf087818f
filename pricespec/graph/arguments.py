"""From a term's arguments to a validated model."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypedDict

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from pricespec.errors import suggest
from pricespec.language.duration import Duration
from pricespec.language.parser import SECOND_STAGES
from pricespec.language.printer import show
from pricespec.language.syntax_errors import MISPLACED_DOTS
from pricespec.language.tree import Argument, Dots, ExpressionError, Negation, Number, Period, Term, Tree, word_of
from pricespec.models.base import Model
from pricespec.models.parameters import Kind, Once, kind_of, takes_list
from pricespec.spec.section import field_descriptions
from pricespec.spec.validation import describe


class Lengths(TypedDict):
    """What the validators of a model's fields need to turn durations into periods."""

    periods: Callable[[Duration], int]
    once: Once
    """What `refit=never` stands for."""


class SplitTerm(NamedTuple):
    term: Term
    flags: list[Tree]
    """The words `residuals` and `errors` that stood among its arguments."""


def split_second_stage(term: Term) -> SplitTerm:
    """Take the words `residuals` and `errors` out of a term, wherever among its arguments they stand."""
    flags: list[Tree] = []
    arguments = []
    for argument in term.arguments:
        values = []
        for place, value in enumerate(argument.values):
            belongs_to_keyword = argument.name and place == 0
            if not belongs_to_keyword and isinstance(value, Term) and word_of(value) in SECOND_STAGES:
                flags.append(value)
            else:
                values.append(value)
        if values:
            arguments.append(Argument(argument.name, tuple(values), span=argument.span))
    return SplitTerm(Term(term.name, term.members, tuple(arguments), span=term.span), flags)


def name_arguments(kind: type[Model], term: Term, errors: list[ExpressionError]) -> dict[str, Argument]:
    """Each argument under the name of the field it sets. Mistakes are added to `errors`."""
    named: dict[str, Argument] = {}
    positional = iter(kind.positional)
    try:
        arguments = kind.respelt(term.arguments)
    except ExpressionError as error:
        errors.append(error)
        return named
    for argument in arguments:
        if dots := [value for value in argument.values if isinstance(value, Dots)]:
            errors.append(ExpressionError(MISPLACED_DOTS, dots[0].span))
            continue
        name = argument.name or next(positional, "")
        if not name:
            word = show(argument)
            near = suggest(word, SECOND_STAGES)
            fix = near if near.startswith("did") else f"write `name={word}`"
            fix = "put members in square brackets" if kind.members[0] and not term.members else fix
            errors.append(ExpressionError(f"`{term.name}` takes no bare value here; {fix}", argument.span))
        elif name not in kind.model_fields:
            fix = suggest(name, kind.model_fields, "it takes") if kind.model_fields else "it takes none"
            span = (argument.span[0], argument.span[0] + len(name))
            errors.append(ExpressionError(f"`{term.name}` has no argument `{name}`; {fix}", span))
        elif name in named:
            errors.append(ExpressionError(f"`{name}` is given twice; remove one", argument.span))
        else:
            named[name] = argument
    return named


def instantiate(
    kind: type[Model],
    term: Term,
    named: dict[str, Argument],
    supplied: dict[str, Any],
    lengths: Lengths,
    errors: list[ExpressionError],
) -> Model | None:
    """Validate the written arguments on top of the `supplied` defaults and variables. Mistakes go into `errors`."""
    # pydantic validates no default, so one such as "3d" would reach the model as text.
    values = {name: field.default for name, field in kind.model_fields.items() if _is_written_length(field)} | supplied
    for name, argument in named.items():
        try:
            if kind_of(kind.model_fields[name]) is not Kind.VARIABLES:
                values[name] = _value(name, argument, kind.model_fields[name])
        except ExpressionError as error:
            errors.append(error)
    try:
        return kind.model_validate(values, context=lengths)
    except ValidationError as failure:
        for finding in failure.errors():
            name = str(finding["loc"][0]) if finding["loc"] else ""
            message = describe(finding, name)
            if finding["type"] == "missing":
                hint = field_descriptions(kind)[name]
                message = f"`{term.name}` needs {'more values for ' if name in named else ''}`{name}`: {hint}"
            errors.append(ExpressionError(message, named[name].span if name in named else term.name_span))
    return None


def _is_written_length(field: FieldInfo) -> bool:
    return kind_of(field) is Kind.DURATION and isinstance(field.default, str)


def _value(name: str, argument: Argument, field: FieldInfo) -> Any:
    values = [tree if kind_of(field) is Kind.EXPRESSION else _literal(name, tree) for tree in argument.values]
    if takes_list(field):
        return tuple(values)
    if len(values) > 1:
        raise ExpressionError(f"`{name}` takes one value; give the next one its own keyword", argument.span)
    return values[0]


def _literal(name: str, tree: Tree) -> Any:
    match tree:
        case Number(value):
            return int(value) if value.is_integer() else value
        case Negation(Number() as number):
            return -_literal(name, number)
        case Period(duration):
            return duration
    if (word := word_of(tree)) is None:
        message = f"`{name}` takes a number, a duration or a word, not an expression; put a name with signs in quotes"
        raise ExpressionError(message, tree.span)
    return word
