"""Types for the arguments of models. They turn what a spec wrote into periods, variables and expressions."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

from pydantic import BeforeValidator, Field, InstanceOf, ValidationInfo, ValidatorFunctionWrapHandler, WrapValidator
from pydantic.fields import FieldInfo

from pricespec import limits
from pricespec.language.duration import Duration
from pricespec.language.tree import Tree
from pricespec.models.variables.kinds import Variable
from pricespec.spec.fields import parse_refit

ALL = 10**9
"""The length of `window=all`."""


@dataclass(frozen=True)
class Once:
    """`refit=never`. The date is part of the model, and so of its identity."""

    origin: int
    """The backtest's first origin."""


class Kind(enum.Enum):
    """Tells the graph builder and the reference how to treat an argument."""

    DURATION = "duration"
    VARIABLES = "variables"
    EXPRESSION = "expression"


def _periods(value: Any, info: ValidationInfo) -> Any:
    """The graph builder puts the data's resolution in the context. Without it, a count passes as it is."""
    if isinstance(value, str):
        value = Duration.parse(value)
    if not info.context:
        return value
    if isinstance(value, Duration):
        value = info.context["periods"](value)
    if isinstance(value, int) and value > limits.LAG_PERIODS:
        raise ValueError(f"this is over the limit of {limits.LAG_PERIODS:,} periods; shorten it")
    return value


def _window(value: Any, info: ValidationInfo) -> Any:
    return ALL if value in ("all", ALL) else _periods(value, info)


def _refit(value: Any, as_length: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    value = parse_refit(value) if isinstance(value, str) else value
    if value == "never" and info.context:
        return info.context["once"]
    return value if isinstance(value, Once) else as_length(value)


Length = Annotated[int, Field(gt=0), BeforeValidator(_periods), Kind.DURATION]
"""A length of time. A spec writes `7d` or a count of periods, and the model gets the count."""
if TYPE_CHECKING:
    Refit = int | Once
else:  # a union would report each mistake once for either side
    Refit = Annotated[Length, WrapValidator(_refit)]
Window = Annotated[int, Field(gt=0), BeforeValidator(_window), Kind.DURATION]
"""A `Length`, or `all`."""
Variables = Annotated[tuple[InstanceOf[Variable], ...], Kind.VARIABLES]
Expression = Annotated[InstanceOf[Tree], Kind.EXPRESSION]
Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Order = Annotated[int, Field(ge=0, le=30)]


def kind_of(field: FieldInfo) -> Kind | None:
    """The `Kind` that an argument's type is marked with, if any."""
    return next((part for part in [*field.metadata, *_parts(field.annotation)] if isinstance(part, Kind)), None)


def takes_list(field: FieldInfo) -> bool:
    """Whether an argument takes several values, as in `hidden=32,16`."""
    return any(get_origin(part) is tuple for part in _parts(field.annotation))


def _parts(annotation: Any) -> Iterator[Any]:
    """A type, and every type and annotation nested in it."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)
