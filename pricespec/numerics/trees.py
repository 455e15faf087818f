"""A sum of regression trees as plain arrays.

It stands in for LightGBM's `Booster.predict`, which is no slower. But arrays can be stored without pickle, and a
forecast from stored trees spares the import of LightGBM. tests/numerics/test_boosting.py checks that the two agree to
the bit.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Ints, Singles

_MOST_MASKED_LEAVES = 64  # the bits of the widest integer
_MOST_MASK_CELLS = 2**24  # by judgement: at most 128 MB
_CELLS_AT_ONCE = 2**17  # few enough to stay in the processor's cache


class _LeafMasks(NamedTuple):
    """For each range of each input, a bit mask of the leaves of each tree that a value in that range can reach.

    A row's leaf is the one bit that all its inputs keep. This is several times quicker in NumPy than walking down.
    """

    columns: list[int]
    edges: list[Floats]
    """Each column's thresholds in order, and infinity, past which NaN sorts."""
    starts: Ints
    """Each column's first row in `reachable`."""
    reachable: Any
    """ranges x trees"""


@dataclass(frozen=True)
class Trees:
    """Each array is trees x splits, and a split comes before its children. A child below zero is the leaf `~child`."""

    columns: Ints
    thresholds: Floats
    """A value at or below its threshold goes left."""
    missing_left: Bools
    left: Ints
    right: Ints
    values: Floats
    """trees x leaves. A small tree is padded with splits and leaves that nothing leads to."""

    def __call__(self, inputs: Floats | Singles) -> Floats:
        total = np.empty(len(inputs))
        masks = self._masks
        ranges = _ranges(masks, inputs) if masks else np.empty((1, 0), int)
        step = max(1, _CELLS_AT_ONCE // len(self.values))
        first_leaves = np.arange(0, self.values.size, self.values.shape[1])
        for start in range(0, len(inputs), step):
            rows = slice(start, start + step)
            leaves = _masked(masks, ranges[:, rows]) if masks else self._walked(inputs[rows])
            # Added one tree after another, so that a row rounds alike in any batch, and as it does in LightGBM.
            total[rows] = self.values.take(leaves + first_leaves).cumsum(axis=1)[:, -1]
        return total

    def _walked(self, inputs: Floats | Singles) -> Ints:
        """rows x trees: the leaf reached."""
        at = np.zeros((len(inputs), len(self.values)), int)
        rows, trees = np.nonzero(at == 0)
        while len(rows):
            split = trees, at[rows, trees]
            value = inputs[rows, self.columns[split]]
            goes_left = np.where(np.isnan(value), self.missing_left[split], value <= self.thresholds[split])
            at[rows, trees] = child = np.where(goes_left, self.left[split], self.right[split])
            rows, trees = rows[child >= 0], trees[child >= 0]
        return ~at

    @cached_property
    def _masks(self) -> _LeafMasks | None:
        """None where the trees are too large for masks."""
        if self.values.shape[1] > _MOST_MASKED_LEAVES:
            return None
        columns = sorted(set(self.columns.ravel().tolist()))
        splits = [np.nonzero(self.columns == column) for column in columns]
        edges = [np.array(sorted({*self.thresholds[at].tolist(), np.inf})) for at in splits]
        ends = np.cumsum([len(limits) + 1 for limits in edges])
        if ends[-1] * len(self.values) > _MOST_MASK_CELLS:
            return None
        left, right, every = self._leaves_below()
        reachable = np.tile(every, (ends[-1], 1))
        starts = np.r_[0, ends[:-1]]
        for at, limits, start, end in zip(splits, edges, starts, ends, strict=True):
            trees = at[0]
            rank = limits.searchsorted(self.thresholds[at])
            # A split rules out its left leaves in the ranges above its threshold, and its right ones in the rest.
            above, below = reachable[start:end], reachable[start : end - 1].copy()
            np.bitwise_and.at(above, (rank + 1, trees), ~left[at])
            np.bitwise_and.at(below, (rank, trees), ~right[at])
            above[:-1] = np.bitwise_and.accumulate(above[:-1]) & np.bitwise_and.accumulate(below[::-1])[::-1]
            above[-1] = every  # the last range is NaN's
            np.bitwise_and.at(above[-1], trees, ~np.where(self.missing_left[at], right[at], left[at]))
        return _LeafMasks(columns, edges, starts, reachable)

    def _leaves_below(self) -> tuple[Any, Any, Any]:
        """As bits: the leaves that only the left of each split leads to, likewise its right, and all of each tree."""
        count, leaves = self.values.shape
        bits: Any = np.uint32 if leaves <= 32 else np.uint64
        # The leaves are in reverse at the end, where a child below zero finds them.
        below = np.zeros((count, self.left.shape[1] + leaves), bits)
        below[:, -leaves:] = bits(1) << np.arange(leaves, dtype=bits)[::-1]
        trees = np.arange(count)
        for split in reversed(range(self.left.shape[1])):
            below[:, split] = below[trees, self.left[:, split]] | below[trees, self.right[:, split]]
        left, right = below[trees[:, None], self.left], below[trees[:, None], self.right]
        return left & ~right, right & ~left, below[:, 0]


def _ranges(masks: _LeafMasks, inputs: Floats | Singles) -> Ints:
    """columns x rows: where each value is in `masks.reachable`."""
    columns = inputs.T[masks.columns].astype(float)
    return np.array(list(map(np.ndarray.searchsorted, masks.edges, columns))) + masks.starts[:, None]


def _masked(masks: _LeafMasks, ranges: Ints) -> Ints:
    """rows x trees: the leaf reached."""
    step = max(1, _CELLS_AT_ONCE // (len(ranges) * masks.reachable.shape[1]))
    bit = np.empty((ranges.shape[1], masks.reachable.shape[1]), masks.reachable.dtype)
    for start in range(0, len(bit), step):
        rows = slice(start, start + step)
        np.bitwise_and.reduce(masks.reachable.take(ranges[:, rows], axis=0), out=bit[rows])
    return np.bitwise_count(bit - 1)
