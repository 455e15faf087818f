"""Array types, and the few operations on series with gaps that many modules need."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]
Table = TypeVar("Table", Floats, Singles)

TINY = 1e-300
"""A floor for what is divided by, or has its logarithm taken."""

_NEGLIGIBLE_WEIGHT = 1e-17  # below the rounding of a double


def padded(values: Floats, start: int, stop: int) -> Floats:
    """A copy of `values[start:stop]`, with NaN wherever that range leaves the array."""
    result = np.full(max(stop - start, 0), np.nan)
    first, last = max(start, 0), min(stop, len(values))
    if first < last:
        result[first - start : last - start] = values[first:last]
    return result


def ending_with(values: Floats, size: int) -> Floats:
    """The last `size` values, with NaN in front if there are fewer."""
    return padded(values, len(values) - size, len(values))


def carried_forward(values: Floats, limit: int | None = None) -> Floats:
    """Fill each NaN with the last value before it along the first axis, up to `limit` rows away."""
    if values.ndim == 1:
        return _carried_into_holes(values, limit)
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    source = np.maximum.accumulate(np.where(np.isnan(values), 0, rows), axis=0)
    filled = np.take_along_axis(values, source, axis=0)
    return filled if limit is None else np.where(rows - source <= limit, filled, np.nan)


def filled_both_ways(values: Floats) -> Floats:
    """As `carried_forward`, and the NaN before the first value take that value."""
    return carried_forward(carried_forward(values)[::-1])[::-1]


def _carried_into_holes(values: Floats, limit: int | None) -> Floats:
    """Most series have few holes, so only those are visited."""
    holes = np.flatnonzero(np.isnan(values))
    filled = values.copy()
    opens_gap = np.ones(len(holes), bool)
    opens_gap[1:] = holes[1:] > holes[:-1] + 1
    source = np.maximum.accumulate(np.where(opens_gap, np.maximum(holes - 1, 0), 0))
    filled[holes] = values[source] if limit is None else np.where(holes - source <= limit, values[source], np.nan)
    return filled


def folded(values: Floats, width: int) -> Floats:
    """A series as rows of `width` that end with its last value; the first row is padded with NaN."""
    return padded(values, -(-len(values) % width), len(values)).reshape(-1, width)


def mean_of_known(values: Floats, axis: int) -> Floats:
    """`nanmean` that returns NaN for an empty slice without warning."""
    count = np.sum(~np.isnan(values), axis=axis)
    return np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)


def trailing_mean(values: Floats, length: int) -> Floats:
    """The mean of the known values among each row and the `length - 1` before it."""
    known = ~np.isnan(values)
    total = np.cumsum(np.where(known, values, 0.0), axis=0)
    count = np.cumsum(known, axis=0)
    total[length:] -= total[:-length].copy()
    count[length:] -= count[:-length].copy()
    return total / np.where(count > 0, count, np.nan)


def decayed_mean(values: Floats | Singles, half_life: float) -> Floats:
    """The exponentially weighted mean of each row and those before it.

    It stands in for `scipy.signal.lfilter`, whose import takes about a second. Each pass doubles how far back a row's
    sum reaches. tests/numerics/test_arrays.py compares it with pandas.
    """
    decay = 0.5 ** (1 / half_life)
    total = values.astype(float)
    reach = 1
    while reach < len(values) and decay**reach > _NEGLIGIBLE_WEIGHT:
        total[reach:] += decay**reach * total[:-reach]
        reach *= 2
    weight = (1 - decay ** np.arange(1, len(values) + 1)) / (1 - decay)
    return total / weight.reshape(-1, *[1] * (values.ndim - 1))


def is_rising(values: Ints) -> bool:
    """Whether the values are in order and without repeats."""
    return bool((values[1:] > values[:-1]).all())


def last_below(rising: Ints, bounds: Ints) -> Ints:
    """The index of the last value below each bound, or -1. Evenly spaced values need no search."""
    steps = np.diff(rising)
    if not len(steps) or steps.min() != steps.max():
        return np.searchsorted(rising, bounds) - 1
    indices = bounds - (rising[0] + 1)
    indices //= steps[0]
    return np.clip(indices, -1, len(steps), out=indices)


def runs(flags: Bools) -> list[tuple[int, int]]:
    """The start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def days_before(table: Table, days: int = 1) -> Table:
    """Each row replaced by the one so many before it. The first rows repeat the very first."""
    return table[np.maximum(np.arange(len(table)) - days, 0)]


def extended(table: Floats, size: int) -> Floats:
    """The table cut to `size` rows, or lengthened by repeating its last."""
    return table[np.minimum(np.arange(size), len(table) - 1)]
