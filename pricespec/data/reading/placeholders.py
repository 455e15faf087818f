"""Numbers and words that stand for a missing value."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.candidates import looks_like_price
from pricespec.data.reading.table import Table
from pricespec.numerics.arrays import Floats

_USUAL = (-999, -9999, -99999)
_TIMES_FURTHER = 10  # a placeholder is at least so many times as far below zero as any real value
_PLACE_OR_MARKET = re.compile(r"^[A-Z]{2}([-_ ]?(\d|LU))?$|(?i:imbalance|\b(bid|offer|hub|node|zone)\b)")
"""Columns of prices are often named only by where they hold."""


def find_placeholder(name: str, values: Floats, notes: list[str]) -> int | None:
    """A lowest value such as -999, far from all the others. A price can really be that low."""
    lowest = np.fmin.reduce(values, initial=0)
    if lowest not in _USUAL or looks_like_price(name) or (values[values > lowest] < lowest / _TIMES_FURTHER).any():
        return None
    if _PLACE_OR_MARKET.search(name):
        notes.append(f"{lowest:.0f} in `{name}` was kept; if it marks a missing value, set `na_values: [{lowest:.0f}]`")
        return None
    notes.append(f"{lowest:.0f} in `{name}` was taken to mark a missing value; `na_values: []` keeps it")
    return int(lowest)


def without_marks(table: Table, columns: Sequence[str], marks: Sequence[str]) -> Table:
    """With the cells that hold one of the spec's `na_values` emptied."""
    if not marks:
        return table
    simple_marks = set(map(_simple, marks))
    emptied = {}
    for name in columns:
        column = table.columns[name]
        cells = column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column
        emptied[name] = pc.if_else(table.distinct(name).map(lambda text: _simple(text) in simple_marks), None, cells)
    return replace(table, columns=table.columns | emptied)


def _simple(text: str) -> str:
    """So that the mark `-1` finds `-1.00`."""
    return re.sub(r"[.,]0+$", "", text.strip().casefold())
