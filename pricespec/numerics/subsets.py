"""Variable selection for least squares, all from one Gram matrix.

A variable is a group of columns. Subsets are numbered as in Bissing et al.: in binary, with the first variable
as the highest bit. Scoring every subset of 17 variables is 5,900 times faster than a loop over statsmodels' `OLS`
(benchmarks/subsets.py), with which tests/numerics/test_subsets.py compares it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pricespec.numerics.arrays import TINY, Bools, Floats, Ints
from pricespec.numerics.scaling import standardise

Criterion = Literal["adjr2", "aicc", "bic"]

# By judgement.
MOST_EXHAUSTIVE = 22  # variables, which have four million subsets
_SIGNIFICANCE = 0.05
_COLLINEAR = 1e-10  # a column is redundant if earlier ones leave no more than this share of its variance
_EXACT_FIT = 1e-12  # the share of the target's variance below which errors are rounding


@dataclass(frozen=True)
class Subsets:
    gram: Floats
    """Of the standardised inputs and, last, the centred target, divided by the rows."""
    owners: Ints
    """The variable of each input column."""
    rows: int

    @classmethod
    def of(cls, inputs: Floats, target: Floats, owners: Ints) -> "Subsets":
        table = np.column_stack([standardise(inputs), target - target.mean()])
        return cls(table.T @ table / len(table), owners, len(table))

    @cached_property
    def widths(self) -> Ints:
        return np.bincount(self.owners)

    def fit(self, subset: Bools) -> tuple[float, int]:
        """The sum of squared errors of one subset, and the number of its independent columns."""
        columns = [*np.flatnonzero(subset[self.owners]), len(self.owners)]
        gram = self.gram[np.ix_(columns, columns)][None]
        rank = 0
        while gram.shape[1] > 1:
            rank += int(gram[0, 0, 0] > _COLLINEAR)
            gram = _sweep(gram)
        return float(self._floored(gram[0, 0])[0]), rank

    @cached_property
    def all_fits(self) -> tuple[Floats, Ints]:
        """The sum of squared errors and the column count of every subset, by subset number.

        Each variable doubles a batch of matrices: one half drops it and the other regresses it out.
        """
        order = np.argsort(-self.widths, kind="stable")  # wide groups go first, while the batch is small
        columns = [*np.concatenate([np.flatnonzero(self.owners == variable) for variable in order]), len(self.owners)]
        grams = self.gram[np.ix_(columns, columns)][None]
        sizes = np.zeros(1, np.int64)
        for width in self.widths[order]:
            included = grams
            for _ in range(width):
                included = _sweep(included)
            grams = np.stack([grams[:, width:, width:], included], axis=1).reshape(-1, *included.shape[1:])
            sizes = np.stack([sizes, sizes + width], axis=1).ravel()
        shape = [2] * len(order)
        unsorted = np.argsort(order)
        squares = self._floored(grams[:, 0, 0])
        return squares.reshape(shape).transpose(unsorted).ravel(), sizes.reshape(shape).transpose(unsorted).ravel()

    def score(self, criterion: Criterion, squares: Floats | float, columns: Ints | int) -> Floats:
        """Equations 6 to 8 of Bissing et al. NaN where there are too few rows."""
        n = self.rows
        k = np.where(self.rows - np.asarray(columns) > 3, columns, np.nan)
        if criterion == "adjr2":
            return 1 - squares / self._floored(self.gram[-1, -1:])[0] * (n - 1) / (n - k - 1)
        penalty = (k + 2) * np.log(n) if criterion == "bic" else 2 * (k + 2) + 2 * (k + 2) * (k + 3) / (n - k - 3)
        return n * np.log(squares / n) + penalty

    def best(self, criterion: Criterion, size: int | None = None) -> Bools:
        """The best subset of at least one variable, or of exactly `size`."""
        scores = self.score(criterion, *self.all_fits) * (-1 if criterion == "adjr2" else 1)
        numbers = np.arange(len(scores))
        candidates = numbers[1:] if size is None else numbers[np.bitwise_count(numbers) == size]
        number = candidates[np.nan_to_num(scores[candidates], nan=np.inf).argmin()]
        return (number >> np.arange(len(self.widths))[::-1]) & 1 == 1

    def f_test(self, subset: Bools, without: Bools) -> tuple[float, float]:
        """The F statistic and p-value for dropping the variables `without` from `subset`."""
        from scipy.special import fdtrc

        full, rank = self.fit(subset)
        reduced, reduced_rank = self.fit(subset & ~without)
        spare = self.rows - rank - 1
        if rank <= reduced_rank or spare <= 0:
            return 0.0, 1.0
        statistic = max(reduced - full, 0.0) / (rank - reduced_rank) / (full / spare)
        return statistic, float(fdtrc(rank - reduced_rank, spare, statistic))

    def backward(self) -> Bools:
        """Drop the least significant variable until every one left is significant."""
        alone = np.eye(len(self.widths), dtype=bool)
        subset = np.ones(len(alone), bool)
        while subset.any():
            p_value, worst = max((self.f_test(subset, alone[index])[1], index) for index in np.flatnonzero(subset))
            if p_value <= _SIGNIFICANCE:
                break
            subset[worst] = False
        return subset

    def stepwise(self) -> Bools:
        """From all the variables, drop or restore one at a time while that lowers AICc."""

        def aicc(subset: Bools) -> tuple[float, int]:
            columns = int(self.widths[subset].sum())
            return float(np.nan_to_num(self.score("aicc", self.fit(subset)[0], columns), nan=np.inf)), columns

        subset = np.ones(len(self.widths), bool)
        while True:
            neighbour = min(subset ^ np.eye(len(subset), dtype=bool), key=aicc)
            if aicc(neighbour) >= aicc(subset):
                return subset
            subset = neighbour

    def _floored(self, variances: Floats) -> Floats:
        """An exact fit leaves only rounding, which must not decide between subsets."""
        return np.maximum(variances, max(_EXACT_FIT * self.gram[-1, -1], TINY)) * self.rows


def subset_number(subset: Bools) -> int:
    return int("".join("01"[flag] for flag in subset.tolist()), 2)


def _sweep(grams: Floats) -> Floats:
    """Regress the first column out of the others. One that earlier columns explain changes nothing."""
    pivot = grams[:, :1, :1]
    factor = grams[:, 1:, :1] / np.where(pivot > _COLLINEAR, pivot, np.inf)
    return grams[:, 1:, 1:] - factor * grams[:, :1, 1:]
