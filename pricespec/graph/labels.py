"""A resolved model written back as text, with every default spelled out."""

from typing import Any

from pydantic.fields import FieldInfo

from pricespec.data.grid import Grid
from pricespec.language.printer import show, show_name, show_number
from pricespec.language.tree import Tree
from pricespec.models.base import Model
from pricespec.models.parameters import ALL, Kind, Once, kind_of
from pricespec.models.variables.kinds import Variable


def model_text(model: Model, grid: Grid) -> str:
    arguments = ", ".join(f"{name}={text}" for name, text in argument_texts(model, grid).items())
    return f"{type(model).__name__}({arguments})" if arguments else type(model).__name__


def argument_texts(model: Model, grid: Grid) -> dict[str, str]:
    """The arguments that have a value. The rest are automatic."""
    fields = type(model).model_fields
    texts = {name: values_text(getattr(model, name), field, grid) for name, field in fields.items()}
    return {name: text for name, text in texts.items() if text}


def values_text(value: Any, field: FieldInfo, grid: Grid) -> str:
    """An argument's value or list of values; empty if it has none."""
    values = value if isinstance(value, tuple) else () if value is None else (value,)
    return ",".join(_value_text(item, kind_of(field), grid) for item in values)


def _value_text(value: Any, kind: Kind | None, grid: Grid) -> str:
    if isinstance(value, Once):
        return "never"
    if kind is Kind.DURATION:
        return "all" if value == ALL else str(grid.duration(value))
    match value:
        case bool():
            return str(value).lower()
        case int() | float():
            return show_number(value)
        case Variable():
            return value.text(grid)
        case Tree():
            return show(value)
    return show_name(str(value))
