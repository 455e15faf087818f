"""What the name of a term means: a model, another entry of the spec, or nothing."""

from collections.abc import Collection

from pricespec.errors import PricespecError
from pricespec.graph.context import Context
from pricespec.language.tree import Term
from pricespec.models.base import Model
from pricespec.models.other_names import SYNONYMS, likely_model
from pricespec.models.registry import find_model, model_names


def model_class(name: str) -> type[Model] | None:
    """By its name or a synonym. Raises if it is a plugin that will not load."""
    return find_model(name) or find_model(SYNONYMS.get(name, name))


def model_meant(term: Term, entries: Collection[str], context: Context) -> type[Model] | None:
    """An entry may share a model's name. The name then means the model within that entry, or with brackets."""
    if term.name in entries and term.is_bare and term.name != context.entries[-1]:
        return None
    try:
        return model_class(term.name)
    except PricespecError as error:
        raise context.reject(str(error), term.name_span) from None


def means_entry(term: Term, entries: Collection[str], context: Context) -> bool:
    """For a term that is no model. In `arima: arima(2,1,1)` the fault is the model's case, not a cycle."""
    if term.name == context.entries[-1] and term.name.casefold() in map(str.casefold, [*model_names(), *SYNONYMS]):
        return False
    return term.name in entries


def unknown_model_message(name: str, entries: Collection[str], context: Context) -> str:
    if name in context.scope.frame.roles.known:
        fix = f"to use that column as a forecast, write `Given({name})`"
    else:
        fix = likely_model(name, [*model_names(), *(entry for entry in entries if entry not in context.entries)])
    return f"unknown model `{name}`; {fix}"
