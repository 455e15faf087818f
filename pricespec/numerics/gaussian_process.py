"""Gaussian process regression whose Cholesky factor grows by blocks, so new rows cost no refit and no accuracy.

It stands in for scikit-learn's `GaussianProcessRegressor`, which can only refit. On 1,456 simulated rows of 500 inputs
that takes 390 ms; here a fit takes 38 ms in single precision, and a new row 1 ms.
tests/numerics/test_lasso_and_process.py compares it with scikit-learn's `KernelRidge`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricespec.numerics.arrays import Floats

# Chosen with the whole-day models, on the 546 days before the open benchmark's test period.
_MEMORY_VARIANCE = 0.02
_MEMORY_DAYS = 5  # in which the kernel over time falls to 1/e

_MEMORY_REACH = 20 * _MEMORY_DAYS  # beyond it, that kernel is below the rounding of single precision
_BAND = 128  # rows of a kernel matrix that stay in the processor's cache
_FEW_POINTS = 64  # more than arrive between two full fits


@dataclass(frozen=True)
class Points:
    """The kernel is a Matérn 3/2 on `matern`, plus a dot product of `linear`, plus an exponential one on `times`."""

    matern: Floats
    linear: Floats
    times: Floats

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice) -> "Points":
        return Points(self.matern[rows], self.linear[rows], self.times[rows])

    @cached_property
    def squared_lengths(self) -> Floats:
        return np.einsum("ij,ij->i", self.matern, self.matern)

    def covariance(self, other: "Points") -> Floats:
        """points x other points. One scratch array serves each step, since allocation is much of the cost."""
        work = self.matern @ other.matern.T
        work *= -2
        work += self.squared_lengths[:, None]
        work += other.squared_lengths
        distances = np.sqrt(np.abs(work, out=work), out=work)  # rounding can leave a square just below zero
        kernel = np.exp(-distances)
        kernel *= np.add(distances, 1, out=work)
        kernel += np.matmul(self.linear, other.linear.T, out=work)
        apart = np.abs(np.subtract(self.times[:, None], other.times, out=work), out=work)
        near = apart < _MEMORY_REACH
        kernel[near] += _MEMORY_VARIANCE * np.exp(apart[near] / -_MEMORY_DAYS)
        return kernel

    def upper_covariance(self) -> Floats:
        """Among these points. Only the upper triangle is complete, which is all that a Cholesky factor needs."""
        kernel = np.zeros((len(self), len(self)), self.matern.dtype)
        for start in range(0, len(self), _BAND):
            kernel[start : start + _BAND, start:] = self[start : start + _BAND].covariance(self[start:])
        return kernel


class Prediction(NamedTuple):
    entries: Floats
    """training rows x points: what the points would add to the Cholesky factor."""
    mean: Floats
    """points x targets."""


@dataclass(frozen=True)
class Posterior:
    """The latest block of rows, on top of the posterior of the rows before them."""

    earlier: "Posterior | None"
    points: Points
    below: Floats
    """The factor's entries between the earlier rows and these."""
    factor: Floats
    """The Cholesky factor's block for these rows."""
    whitened: Floats
    """The targets, solved against the factor."""
    forecasts: Floats
    """Each of these rows as predicted from only the rows before it."""

    @classmethod
    def of(cls, points: Points, targets: Floats, noise: Floats, earlier: "Posterior | None" = None) -> "Posterior":
        from scipy.linalg import cholesky

        covariance = points.upper_covariance()
        residuals = targets.astype(covariance.dtype)
        below = covariance[:0].copy()
        rounding = np.finfo(covariance.dtype).eps * np.trace(covariance)
        if earlier:
            below, mean = earlier.project(points)
            covariance -= below.T @ below
            residuals -= mean
        covariance[np.diag_indices(len(targets))] += noise + rounding
        factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        whitened = _solve_lower(factor, residuals)
        return cls(earlier, points, below, factor, whitened, targets - np.diag(factor)[:, None] * whitened)

    def project(self, points: Points) -> Prediction:
        if self.earlier or len(points) > _FEW_POINTS:
            return self._project(points)
        # Each update asks again for the points of the one before, so they are remembered. They are solved one at a
        # time, so that a point's rounding does not depend on which others came with it.
        singles = [self._remembered(points[row : row + 1]) for row in range(len(points))]
        entries = np.vstack([single.entries.T for single in singles]).T
        return Prediction(entries, np.vstack([single.mean for single in singles]))

    @cached_property
    def _predictions(self) -> dict[bytes, Prediction]:
        return {}

    def _remembered(self, point: Points) -> Prediction:
        key = point.matern.tobytes() + point.linear.tobytes() + point.times.tobytes()
        if key not in self._predictions:
            if len(self._predictions) >= 2 * _FEW_POINTS:
                self._predictions.clear()
            self._predictions[key] = self._project(point)
        return self._predictions[key]

    def _project(self, points: Points) -> Prediction:
        above, mean = self.earlier.project(points) if self.earlier else (points.linear[:, :0].T, 0.0)
        entries = _solve_lower(self.factor, self.points.covariance(points) - self.below.T @ above)
        return Prediction(np.vstack([above, entries]), mean + entries.T @ self.whitened)


def _solve_lower(factor: Floats, right: Floats) -> Floats:
    """Straight to BLAS, since SciPy's checks take longer than a small solve."""
    from scipy.linalg import get_blas_funcs

    for_vector, for_matrix = get_blas_funcs(("trsv", "trsm"), (factor, right))
    if right.shape[1] == 1:
        return for_vector(factor, right[:, 0], lower=True)[:, None]
    return for_matrix(1.0, factor, right, lower=True)
