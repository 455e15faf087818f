"""Outcomes as bytes: a JSON header and raw doubles. Nothing in them is ever run."""

import json
import math
from dataclasses import fields
from typing import Any

import numpy as np

from pricespec.engine.outcome import Outcome

_SHAPE_KEY = "\0shape"  # marks an array in the header; no key of a model's details starts with a null


def pack_outcome(outcome: Outcome) -> bytes:
    arrays: list[bytes] = []

    def encode_array(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        array = np.asarray(value, "<f8")
        arrays.append(array.tobytes())
        return {_SHAPE_KEY: array.shape}

    header = json.dumps({field.name: getattr(outcome, field.name) for field in fields(outcome)}, default=encode_array)
    return b"".join([header.encode(), b"\n", *arrays])


def unpack_outcome(packed: bytes) -> Outcome:
    offset = packed.index(b"\n") + 1

    def decode_array(value: dict[str, Any]) -> Any:
        nonlocal offset
        if _SHAPE_KEY not in value:
            return value
        array = np.frombuffer(packed, "<f8", math.prod(value[_SHAPE_KEY]), offset).reshape(value[_SHAPE_KEY])
        offset += array.nbytes
        return array.copy()

    header = json.loads(packed[:offset], object_hook=decode_array)
    return Outcome(**header | {name: tuple(header[name]) for name in ("warnings", "left_out")})
