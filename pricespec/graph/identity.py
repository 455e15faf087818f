"""Keys that identify a value by its structure. Every field counts unless it is marked otherwise; labels never do."""

import dataclasses
import hashlib
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from pydantic import BaseModel

_LARGEST_EXACT = 2**53  # below it every integer is a float exactly, so 1 and 1.0 can share a key


class Keyed:
    """A value with a key, which is computed once from what `identifying` gives."""

    @cached_property
    def key(self) -> str:
        return key_of(type(self).__name__, self.identifying())

    def identifying(self) -> dict[str, object]:
        return fields_of(self)


def key_of(*parts: object) -> str:
    return hashlib.blake2b(repr(identity(parts)).encode(), digest_size=16).hexdigest()


def fields_of(value: object) -> dict[str, object]:
    """A dataclass's fields, except those declared with `compare=False`."""
    assert dataclasses.is_dataclass(value)
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare}


def identity(value: object) -> object:
    """Nested tuples of plain values that are equal whenever, and only when, the values mean the same."""
    match value:
        case None | bool() | str() | bytes():
            return value
        case int() | float():
            return float(value) if abs(value) < _LARGEST_EXACT else value
        case tuple() | list():
            return tuple(map(identity, value))
        case Keyed():
            return value.key
        case Mapping():
            return tuple((identity(name), identity(item)) for name, item in value.items())
        case set() | frozenset():
            return tuple(sorted(map(identity, value), key=repr))
        case np.ndarray() | np.generic():
            return identity(value.tolist())
    kind = f"{type(value).__module__}.{type(value).__qualname__}"
    if isinstance(value, BaseModel):
        return kind, identity(dict(value))
    return kind, identity(fields_of(value)) if dataclasses.is_dataclass(value) else repr(value)
