"""Outcomes as bytes: a JSON header and raw doubles. Nothing in them is ever run."""

import json
import math
from dataclasses import fields
from typing import Any

import numpy as np

from pricespec.engine.outcome import Outcome

_ARRAY = "\0shape"


def pack(outcome: Outcome) -> bytes:
    arrays: list[bytes] = []

    def stow(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        array = np.asarray(value, "<f8")
        arrays.append(array.tobytes())
        return {_ARRAY: array.shape}

    header = json.dumps({field.name: getattr(outcome, field.name) for field in fields(outcome)}, default=stow)
    return b"".join([header.encode(), b"\n", *arrays])


def unpack(packed: bytes) -> Outcome:
    offset = packed.index(b"\n") + 1

    def restore(value: dict[str, Any]) -> Any:
        nonlocal offset
        if _ARRAY not in value:
            return value
        array = np.frombuffer(packed, "<f8", math.prod(value[_ARRAY]), offset).reshape(value[_ARRAY])
        offset += array.nbytes
        return array.copy()

    header = json.loads(packed[:offset], object_hook=restore)
    return Outcome(**header | {name: tuple(header[name]) for name in ("warnings", "left_out")})
