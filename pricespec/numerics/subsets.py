"""Variable selection for least squares, all from one Gram matrix.

A variable is a group of columns. Subsets are numbered as in Bissing et al.: in binary, with the first variable
as the highest bit.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.numerics.scaling import Scaler

Criterion = Literal["adjr2", "aicc", "bic"]

MOST_EXHAUSTIVE = 22
_COLLINEAR = 1e-10


@dataclass(frozen=True)
class Subsets:
    gram: Floats
    """Of the standardised inputs and, last, the centred target, divided by the rows."""
    owners: Ints
    """The variable of each input column."""
    rows: int

    @classmethod
    def of(cls, inputs: Floats, target: Floats, owners: Ints) -> "Subsets":
        table = np.column_stack([Scaler.standard(inputs).forward(inputs), target - target.mean()])
        return cls(table.T @ table / len(table), owners, len(table))

    @cached_property
    def widths(self) -> Ints:
        return np.bincount(self.owners)

    def fit(self, kept: Bools) -> tuple[float, int]:
        """The sum of squared errors of one subset, and the number of its independent columns."""
        columns = [*np.flatnonzero(kept[self.owners]), len(self.owners)]
        gram, rank = self.gram[np.ix_(columns, columns)][None], 0
        while gram.shape[1] > 1:
            rank += int(gram[0, 0, 0] > _COLLINEAR)
            gram = _sweep(gram)
        return float(self._floored(gram[0, 0])[0]), rank

    @cached_property
    def every(self) -> tuple[Floats, Ints]:
        """The sum of squared errors and the column count of every subset, by subset number.

        Each variable doubles a batch of matrices: one half drops it and the other regresses it out.
        """
        order = np.argsort(-self.widths, kind="stable")  # wide groups go first, while the batch is small
        columns = [*np.concatenate([np.flatnonzero(self.owners == variable) for variable in order]), len(self.owners)]
        grams, sizes = self.gram[np.ix_(columns, columns)][None], np.zeros(1, np.int64)
        for width in self.widths[order]:
            included = grams
            for _ in range(width):
                included = _sweep(included)
            grams = np.stack([grams[:, width:, width:], included], axis=1).reshape(-1, *included.shape[1:])
            sizes = np.stack([sizes, sizes + width], axis=1).ravel()
        shape, back = [2] * len(order), np.argsort(order)
        squares = self._floored(grams[:, 0, 0])
        return squares.reshape(shape).transpose(back).ravel(), sizes.reshape(shape).transpose(back).ravel()

    def score(self, criterion: Criterion, squares: Floats | float, columns: Ints | int) -> Floats:
        """Equations 6 to 8 of Bissing et al. NaN where there are too few rows."""
        n, k = self.rows, np.where(self.rows - np.asarray(columns) > 3, columns, np.nan)
        if criterion == "adjr2":
            return 1 - squares / self._floored(self.gram[-1, -1:])[0] * (n - 1) / (n - k - 1)
        penalty = (k + 2) * np.log(n) if criterion == "bic" else 2 * (k + 2) + 2 * (k + 2) * (k + 3) / (n - k - 3)
        return n * np.log(squares / n) + penalty

    def best(self, criterion: Criterion, size: int | None = None) -> Bools:
        """The best subset of at least one variable, or of exactly `size`."""
        scores = self.score(criterion, *self.every) * (-1 if criterion == "adjr2" else 1)
        numbers = np.arange(len(scores))
        candidates = numbers[1:] if size is None else numbers[np.bitwise_count(numbers) == size]
        number = candidates[np.nan_to_num(scores[candidates], nan=np.inf).argmin()]
        return (number >> np.arange(len(self.widths))[::-1]) & 1 == 1

    def f_test(self, kept: Bools, without: Bools) -> tuple[float, float]:
        """The F statistic and p-value for dropping the variables `without` from `kept`."""
        from scipy.special import fdtrc

        (full, rank), (reduced, lesser) = self.fit(kept), self.fit(kept & ~without)
        spare = self.rows - rank - 1
        if rank <= lesser or spare <= 0:
            return 0.0, 1.0
        statistic = max(reduced - full, 0.0) / (rank - lesser) / (full / spare)
        return statistic, float(fdtrc(rank - lesser, spare, statistic))

    def backward(self, level: float = 0.05) -> Bools:
        """Drop the least significant variable until every one left is significant."""
        each = np.eye(len(self.widths), dtype=bool)
        kept = np.ones(len(each), bool)
        while kept.any():
            p_value, worst = max((self.f_test(kept, each[index])[1], index) for index in np.flatnonzero(kept))
            if p_value <= level:
                break
            kept[worst] = False
        return kept

    def stepwise(self) -> Bools:
        """From all the variables, drop or restore one at a time while that lowers AICc."""

        def aicc(kept: Bools) -> tuple[float, int]:
            columns = int(self.widths[kept].sum())
            return float(np.nan_to_num(self.score("aicc", self.fit(kept)[0], columns), nan=np.inf)), columns

        kept = np.ones(len(self.widths), bool)
        while aicc(neighbour := min(kept ^ np.eye(len(kept), dtype=bool), key=aicc)) < aicc(kept):
            kept = neighbour
        return kept

    def _floored(self, variances: Floats) -> Floats:
        """An exact fit leaves only rounding, which must not decide between subsets."""
        return np.maximum(variances, max(1e-12 * self.gram[-1, -1], 1e-300)) * self.rows


def subset_number(kept: Bools) -> int:
    return int("".join("01"[flag] for flag in kept.tolist()), 2)


def _sweep(grams: Floats) -> Floats:
    """Regress the first column out of the others. One that earlier columns explain changes nothing."""
    pivot = grams[:, :1, :1]
    factor = grams[:, 1:, :1] / np.where(pivot > _COLLINEAR, pivot, np.inf)
    return grams[:, 1:, 1:] - factor * grams[:, :1, 1:]
