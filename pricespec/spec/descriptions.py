"""The docstrings of a class's fields. pydantic can read them too, but at import, which costs every command time."""

import ast
import inspect
import textwrap
from contextlib import suppress
from itertools import pairwise

from pydantic import BaseModel


def field_descriptions(kind: type[BaseModel]) -> dict[str, str]:
    docstrings = {}
    for owner in reversed(kind.__mro__[: kind.__mro__.index(BaseModel)]):
        with suppress(OSError, TypeError):  # a class whose source is not at hand
            (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
            for pair in pairwise(getattr(definition, "body", ())):
                match pair:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        docstrings[name] = " ".join(text.split())
    return {name: field.description or docstrings.get(name, "") for name, field in kind.model_fields.items()}
