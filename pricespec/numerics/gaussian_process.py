"""Gaussian process regression whose Cholesky factor grows by blocks, so new rows cost no refit and no accuracy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricespec.numerics.arrays import Floats

_BAND = 128  # rows of a kernel matrix that stay in the processor's cache
_MEMORY_REACH = 100  # beyond it, the memory in `times` is below rounding
_FEW_POINTS = 64  # more than arrive between two full fits


@dataclass(frozen=True)
class Points:
    """The kernel is a Matérn 3/2 on `curved`, plus a dot product of `linear`, plus a short memory in `times`."""

    curved: Floats
    linear: Floats
    times: Floats

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice) -> "Points":
        return Points(self.curved[rows], self.linear[rows], self.times[rows])

    @cached_property
    def squared_lengths(self) -> Floats:
        return np.einsum("ij,ij->i", self.curved, self.curved)

    def covariance(self, other: "Points") -> Floats:
        work = self.curved @ other.curved.T
        work *= -2
        work += self.squared_lengths[:, None]
        work += other.squared_lengths
        distances = np.sqrt(np.abs(work, out=work), out=work)  # rounding can leave a square just below zero
        kernel = np.exp(-distances)
        kernel *= np.add(distances, 1, out=work)
        kernel += np.matmul(self.linear, other.linear.T, out=work)
        apart = np.abs(np.subtract(self.times[:, None], other.times, out=work), out=work)
        near = apart < _MEMORY_REACH
        kernel[near] += 0.02 * np.exp(apart[near] / -5)
        return kernel

    def upper_covariance(self) -> Floats:
        """Among these points. Only the upper triangle is complete, which is all that a Cholesky factor needs."""
        kernel = np.zeros((len(self), len(self)), self.curved.dtype)
        for start in range(0, len(self), _BAND):
            kernel[start : start + _BAND, start:] = self[start : start + _BAND].covariance(self[start:])
        return kernel


@dataclass(frozen=True)
class Posterior:
    """The latest block of rows, on top of the posterior of the rows before them."""

    earlier: "Posterior | None"
    points: Points
    below: Floats
    """The factor's entries between the earlier rows and these."""
    factor: Floats
    whitened: Floats
    forecasts: Floats
    """Each of these rows as predicted from only the rows before it."""

    @classmethod
    def of(cls, points: Points, targets: Floats, noise: Floats, earlier: "Posterior | None" = None) -> "Posterior":
        from scipy.linalg import cholesky

        covariance = points.upper_covariance()
        surprise, below = targets.astype(covariance.dtype), covariance[:0].copy()
        rounding = np.finfo(covariance.dtype).eps * np.trace(covariance)
        if earlier:
            below, mean = earlier.project(points)
            covariance -= below.T @ below
            surprise -= mean
        covariance[np.diag_indices(len(targets))] += noise + rounding
        factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        whitened = _solve_lower(factor, surprise)
        return cls(earlier, points, below, factor, whitened, targets - np.diag(factor)[:, None] * whitened)

    def project(self, points: Points) -> tuple[Floats, Floats]:
        """The factor's entries for new points, and their posterior mean."""
        if self.earlier or len(points) > _FEW_POINTS:
            return self._project(points)
        # Each update brings the points of the one before it again. One at a time, no result hangs on its company.
        entries, means = zip(*(self._recall(points[row : row + 1]) for row in range(len(points))), strict=True)
        return np.vstack(entries).T, np.vstack(means)

    @cached_property
    def _projected(self) -> dict[bytes, tuple[Floats, Floats]]:
        return {}

    def _recall(self, point: Points) -> tuple[Floats, Floats]:
        key = point.curved.tobytes() + point.linear.tobytes() + point.times.tobytes()
        if key not in self._projected:
            if len(self._projected) >= 2 * _FEW_POINTS:
                self._projected.clear()
            entries, mean = self._project(point)
            self._projected[key] = entries.T, mean
        return self._projected[key]

    def _project(self, points: Points) -> tuple[Floats, Floats]:
        above, mean = self.earlier.project(points) if self.earlier else (points.linear[:, :0].T, 0.0)
        own = _solve_lower(self.factor, self.points.covariance(points) - self.below.T @ above)
        return np.vstack([above, own]), mean + own.T @ self.whitened


def _solve_lower(factor: Floats, right: Floats) -> Floats:
    """Straight to BLAS, since SciPy's checks take longer than a small solve."""
    from scipy.linalg import get_blas_funcs

    for_vector, for_matrix = get_blas_funcs(("trsv", "trsm"), (factor, right))
    if right.shape[1] == 1:
        return for_vector(factor, right[:, 0], lower=True)[:, None]
    return for_matrix(1.0, factor, right, lower=True)
