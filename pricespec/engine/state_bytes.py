"""A model's state as bytes: a JSON description, then the memory of its arrays.

Loading runs no code of the state's choosing. It builds numbers, text, arrays, tuples, lists, dicts and pricespec's own
frozen records, whose fields are set without calling their constructors.
"""

import dataclasses
import importlib
import json
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.lib.stride_tricks import as_strided

_TRUSTED_PACKAGES = ("pricespec.models.", "pricespec.numerics.")
_NUMBER_KINDS = "biufc"  # NumPy's codes for boolean, signed, unsigned, float and complex


class UnstorableError(Exception):
    """The state holds something else, such as a library's estimator, or the bytes are not a state."""


class _Layout(NamedTuple):
    dtype: str
    shape: tuple[int, ...]
    strides: tuple[int, ...] | None
    offset: int
    """Where the first element lies within the array's memory, in bytes."""
    size: int
    """Of that memory, in bytes."""


def pack_state(state: Any) -> bytes:
    arrays: dict[int, tuple[int, np.ndarray]] = {}  # by `id`, so that a shared array is stored once, with its number

    def describe(value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if kind in (tuple, list):
            return [kind.__name__, *map(describe, value)]
        if kind is dict:
            return ["dict", *map(describe, value.items())]
        if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in _NUMBER_KINDS:
            array = np.asarray(value)
            number, _ = arrays.setdefault(id(array), (len(arrays), array))
            return ["array" if array is value else "scalar", number]
        names = _field_names(kind)
        extras = getattr(value, "__dict__", {}).keys() - set(names)
        if not all(isinstance(getattr(kind, name, None), cached_property) for name in extras):
            raise UnstorableError(f"{kind.__name__} holds more than its fields")
        return ["record", kind.__module__, kind.__qualname__, *(describe(getattr(value, name)) for name in names)]

    try:
        description = describe(state)
    except RecursionError:
        raise UnstorableError("the state holds itself") from None
    laid_out = [_laid_out(array) for _, array in arrays.values()]
    header = json.dumps([description, [layout for layout, _ in laid_out]])
    return b"".join([header.encode(), b"\n", *(memory.data for _, memory in laid_out)])


def unpack_state(packed: bytes) -> Any:
    arrays: list[np.ndarray] = []

    def build(description: Any) -> Any:
        match description:
            case None | bool() | int() | float() | str():
                return description
            case ["tuple", *items]:
                return tuple(map(build, items))
            case ["list", *items]:
                return list(map(build, items))
            case ["dict", *items]:
                return dict(map(build, items))
            case ["array", number]:
                return arrays[number]
            case ["scalar", number]:
                return arrays[number][()]
            case ["record", str(module), str(name), *items] if module.startswith(_TRUSTED_PACKAGES):
                return _record(vars(importlib.import_module(module))[name], list(map(build, items)))
        raise UnstorableError("the bytes describe something that a state cannot hold")

    try:
        position = packed.index(b"\n") + 1
        description, layouts = json.loads(packed[:position])
        for kind, shape, strides, offset, size in layouts:
            if np.dtype(kind).kind not in _NUMBER_KINDS or offset < 0 or (size <= 0 and all(shape)):
                raise UnstorableError("an array must hold numbers, in its own memory")  # NumPy checks the other bounds
            memory = np.frombuffer(packed, np.uint8, size, position).copy()
            arrays.append(np.ndarray(shape, kind, memory, offset, strides))
            position += size
        return build(description)
    except (ValueError, TypeError, LookupError, ImportError, RecursionError) as error:
        raise UnstorableError(str(error)) from None


def _laid_out(array: np.ndarray) -> tuple[_Layout, np.ndarray]:
    """An array's layout, and the memory that it spans. Strides are kept, since the order of a sum depends on them."""
    if not array.size:
        return _Layout(array.dtype.str, array.shape, None, 0, 0), np.empty(0, np.uint8)
    low, high = byte_bounds(array)
    lowest = tuple(slice(-1, None) if stride < 0 else slice(1) for stride in array.strides)
    memory = as_strided(array[(*lowest, ...)].reshape(1).view(np.uint8), (high - low,), (1,))
    return _Layout(array.dtype.str, array.shape, array.strides, array.ctypes.data - low, high - low), memory


def _field_names(kind: Any) -> list[str]:
    if isinstance(kind, type) and kind.__module__.startswith(_TRUSTED_PACKAGES) and kind.__qualname__.isidentifier():
        if dataclasses.is_dataclass(kind) and "__dataclass_params__" in vars(kind):
            if vars(kind)["__dataclass_params__"].frozen:
                return [field.name for field in dataclasses.fields(kind)]
        elif issubclass(kind, tuple) and "_fields" in vars(kind):
            return list(vars(kind)["_fields"])
    raise UnstorableError(f"{kind} is not one of pricespec's frozen records")


def _record(kind: Any, values: list[Any]) -> Any:
    fields = dict(zip(_field_names(kind), values, strict=True))
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values)
    record = object.__new__(kind)
    for name, value in fields.items():
        object.__setattr__(record, name, value)
    return record
