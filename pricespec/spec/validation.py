"""Check a document against the schema, and word pydantic's findings for the spec's author."""

import copy
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pricespec.errors import Problem, suggest
from pricespec.spec.document import Document, Key
from pricespec.spec.schema import Settings

_EXPECTED = {
    "dict_type": "`key: value` lines",
    "model_type": "`key: value` lines",
    "tuple_type": "a list",
    "string_type": "text (in quotes, if it starts with `[` or `{` or holds `: `)",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
}
# In place of a required section that is faulty, so that the rest can still be checked.
_STAND_INS: dict[str, Any] = {"data": {}, "models": {"": "0"}}


def describe(error: ErrorDetails, name: str) -> str:
    """One finding of pydantic about the value of `name`."""
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] in _EXPECTED:
        return f"`{name}` must be {_EXPECTED[error['type']]}"
    if error["type"] == "too_short":
        return f"`{name}` needs {error['ctx']['min_length']} or more entries"
    if error["type"] == "too_long":
        return f"`{name}` takes at most {error['ctx']['max_length']} entries"
    return f"`{name}` " + error["msg"].replace("Input should", "must").replace("'", "`")


def validate(document: Document) -> tuple[Settings, set[Key]]:
    """Add every problem to the document. Return the settings without the faulty keys, and those keys.

    Going on with what is left lets one run report the mistakes in the expressions as well.
    """
    content = copy.deepcopy(_without_blanks(document.content))
    dropped: set[Key] = set()
    while True:
        try:
            return Settings.model_validate(content), dropped
        except ValidationError as failure:
            for error in failure.errors():
                key = tuple(error["loc"])
                if not any(earlier[: len(key)] == key for earlier in dropped):
                    document.problems.append(_problem(document, error))
                dropped.add(key)
                _drop(content, key[:1] if error["type"] == "missing" else key)


def _without_blanks(content: dict[str, Any]) -> dict[str, Any]:
    """A key with nothing after it counts as left out, in the spec and in its sections."""
    filled = {key: value for key, value in content.items() if value is not None or key not in Settings.model_fields}
    for name, section in filled.items():
        if isinstance(section, dict) and (allowed := _keys_under((name,))):
            filled[name] = {key: value for key, value in section.items() if value is not None or key not in allowed}
    return filled


def _drop(content: dict[str, Any], key: Key) -> None:
    name = str(key[0])
    section = content.get(name)
    if len(key) > 1 and isinstance(section, dict) and isinstance(key[1], str):
        section.pop(key[1], None)
    elif name in _STAND_INS:
        content[name] = _STAND_INS[name]
    else:
        content.pop(name, None)


def _problem(document: Document, error: ErrorDetails) -> Problem:
    key = tuple(error["loc"])
    name = next(part for part in reversed(key) if isinstance(part, str))
    if error["type"] == "extra_forbidden":
        homes = [section for section in Settings.model_fields if name in _keys_under((section,))]
        fix = f"it belongs under `{homes[0]}`" if homes else suggest(name, _keys_under(key[:-1]))
        return Problem(f"unknown key `{name}`; {fix}", document.key_place(key))
    if error["type"] == "missing":
        return Problem(f"`{name}` is required; add it", document.key_place(key[:-1]))
    while key and key not in document.values:
        key = key[:-1]
    return Problem(describe(error, name), document.place(key))


def _keys_under(key: Key) -> list[str]:
    """The keys that the schema allows in a section; none if `key` is not one."""
    section: type[BaseModel] = Settings
    for part in key:
        if isinstance(part, str):
            field = section.model_fields.get(part)
            inner = _section_in(field.annotation) if field else None
            if inner is None:
                return []
            section = inner
    return list(section.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
