"""Gaussian process regression whose Cholesky factor grows by blocks, so new rows cost no refit and no accuracy."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.numerics.distances import squared_distances


@dataclass(frozen=True)
class Points:
    """The kernel is a Matérn 3/2 on `curved`, plus a dot product of `linear`, plus a short memory in `times`."""

    curved: Floats
    linear: Floats
    times: Floats

    def covariance(self, other: "Points") -> Floats:
        distances = np.sqrt(squared_distances(self.curved, other.curved))
        kernel = np.exp(-distances)
        kernel *= distances + 1
        kernel += self.linear @ other.linear.T
        kernel += 0.02 * np.exp(np.minimum(np.abs(self.times[:, None] - other.times), 100) / -5)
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
        from scipy.linalg import cholesky, solve_triangular

        covariance = points.covariance(points)
        surprise, below = targets.astype(covariance.dtype), covariance[:0].copy()
        rounding = np.finfo(covariance.dtype).eps * np.trace(covariance)
        if earlier:
            below, mean = earlier.project(points)
            covariance -= below.T @ below
            surprise -= mean
        covariance[np.diag_indices(len(targets))] += noise + rounding
        factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        whitened = solve_triangular(factor, surprise, lower=True, check_finite=False)
        return cls(earlier, points, below, factor, whitened, targets - np.diag(factor)[:, None] * whitened)

    def project(self, points: Points) -> tuple[Floats, Floats]:
        """The factor's entries for new points, and their posterior mean."""
        from scipy.linalg import solve_triangular

        above, mean = self.earlier.project(points) if self.earlier else (points.linear[:, :0].T, 0.0)
        own = solve_triangular(
            self.factor, self.points.covariance(points) - self.below.T @ above, lower=True, check_finite=False
        )
        return np.vstack([above, own]), mean + own.T @ self.whitened
