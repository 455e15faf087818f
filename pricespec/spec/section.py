"""The base of the spec's sections, whose fields are described by their docstrings."""

import ast
import inspect
import textwrap
from contextlib import suppress
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, ConfigDict


def field_descriptions(kind: type[BaseModel]) -> dict[str, str]:
    """pydantic can read the docstrings too, but at import, which costs every command time."""
    docstrings = {}
    for owner in reversed(kind.__mro__[: kind.__mro__.index(BaseModel)]):
        with suppress(OSError, TypeError):  # a class whose source is not at hand
            (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
            for pair in pairwise(getattr(definition, "body", ())):
                match pair:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        docstrings[name] = " ".join(text.split())
    return {name: field.description or docstrings.get(name, "") for name, field in kind.model_fields.items()}


def _add_descriptions(schema: dict[str, Any], section: type[BaseModel]) -> None:
    for name, text in field_descriptions(section).items():
        schema["properties"][name] |= {"description": text} if text else {}


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, json_schema_extra=_add_descriptions
    )
