"""The result of one node at one origin, and its bytes in the cache."""

import json
import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from pricespec.graph.nodes import Node
from pricespec.models.base import Details
from pricespec.numerics.arrays import Floats

_SHAPE_KEY = "\0shape"  # marks an array in the header; no key of a model's details starts with a null


@dataclass(frozen=True)
class Outcome:
    """Either `values`, one for each step past the origin, or the `error` that prevented them."""

    values: Floats | None = None
    error: str | None = None
    quantiles: Floats | None = None
    """levels x steps, never crossing."""
    fitted: Floats | None = None
    """In-sample values that end at the origin; kept only for nodes whose residuals are used."""
    details: Details = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    untransformed: Floats | None = None
    """`values` in the units from before any enclosing transform, if there is one."""
    estimated: dict[str, int] = field(default_factory=dict)
    """The known columns that lacked values for the period being forecast, each with the first such position."""
    left_out: tuple[str, ...] = ()
    """The columns that had too little history to be used."""
    input_error: Floats | None = None
    """For each step, the standard deviation of the error that estimated inputs add."""
    disagreement: Floats | None = None
    """For an average of forecasts, their mean distance from it at each step."""
    is_repeatable: bool = True
    """False for a failure of the machine, such as a library that will not load. That must not be cached."""


Outcomes = dict[Node, dict[int, Outcome]]
"""By node, and then by origin."""


def pack_outcome(outcome: Outcome) -> bytes:
    """A JSON header and raw doubles. Nothing in them is ever run."""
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
