"""Identity from structure: every field of a value counts unless it says otherwise, and display text never does."""

import dataclasses
import hashlib
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from pydantic import BaseModel

_LARGEST_EXACT = 2**53


class Keyed:
    """A value that works out its own identity once."""

    @cached_property
    def key(self) -> str:
        return key_of(type(self).__name__, self.identifying())

    def identifying(self) -> dict[str, object]:
        return fields_of(self)


def key_of(*parts: object) -> str:
    return hashlib.blake2b(repr(identity(parts)).encode(), digest_size=16).hexdigest()


def fields_of(value: object) -> dict[str, object]:
    """A dataclass's fields, but for those declared with `compare=False`."""
    assert dataclasses.is_dataclass(value)
    return {each.name: getattr(value, each.name) for each in dataclasses.fields(value) if each.compare}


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
