"""Many lassos on one design: ADMM on a shared Gram matrix, solving for all targets with each matrix product.

The objective is scikit-learn's: |y - Xb|² / 2n + penalty * |b|₁, on centred data.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_RELAXATION = 1.7
_SINGLE_ENOUGH = 1e-3  # at this tolerance single precision gives the same accuracy in half the time


@dataclass(frozen=True)
class Lassos:
    gram: Floats
    """X'X / n"""
    cross: Floats
    """X'Y / n, inputs x targets"""
    variances: Floats
    rows: int

    @classmethod
    def of(cls, inputs: Floats, targets: Floats) -> "Lassos":
        rows = len(inputs)
        return cls(inputs.T @ inputs / rows, inputs.T @ targets / rows, np.mean(targets**2, axis=0), rows)

    def solve(self, penalties: Floats, start: Floats, tolerance: float = 1e-3, most: int = 2000) -> Floats:
        """Slopes for one penalty a target. From a nearby `start`, few iterations are needed."""
        from scipy.linalg.lapack import dpotrf, dpotri

        step = max(25 * float(np.exp(np.log(penalties).mean())), 1e-4)
        upper = dpotri(dpotrf(self.gram + step * np.eye(len(self.gram)))[0])[0]
        inverse = upper + np.triu(upper, 1).T
        base, inverse, limit = inverse @ self.cross, inverse * step, penalties / step
        slopes, dual = start, np.clip((self.cross - self.gram @ start) / step, -limit, limit)
        kind = "f4" if tolerance >= _SINGLE_ENOUGH else "f8"
        base, inverse, limit, slopes, dual = (each.astype(kind) for each in (base, inverse, limit, slopes, dual))
        lower = -limit
        for iteration in range(most):
            smooth = base + inverse @ (slopes - dual)
            moved = dual + slopes + _RELAXATION * (smooth - slopes)
            dual, previous = np.minimum(np.maximum(moved, lower), limit), slopes
            slopes = moved - dual
            if iteration % 5 == 4 and max(np.abs(smooth - slopes).max(), np.abs(slopes - previous).max()) < tolerance:
                break
        return slopes.astype(float)

    def squared_errors(self, slopes: Floats) -> Floats:
        """The mean squared residual of each target."""
        return np.maximum(self.variances + np.sum(slopes * (self.gram @ slopes - 2 * self.cross), axis=0), 1e-12)

    def tuned(self) -> tuple[Floats, Floats]:
        """Each target's penalty by AICc along a path, and its slopes. AICc also works with fewer rows than inputs."""
        slopes = np.zeros_like(self.cross)
        path, scores = [], []
        penalties = np.sqrt(np.maximum(self.variances.mean(), 1e-12) / self.rows) * np.logspace(0.25, -2, 10)
        for penalty in penalties:
            slopes = self.solve(np.full(len(self.variances), penalty), slopes)
            size = np.count_nonzero(slopes, axis=0) + 1
            spare = np.maximum(self.rows - size - 1, 1e-9)
            path.append(slopes)
            scores.append(self.rows * np.log(self.squared_errors(slopes)) + 2 * size * self.rows / spare)
            if size.min() > self.rows / 2:
                break
        best = np.argmin(scores, axis=0)
        return penalties[best], np.array(path)[best, :, np.arange(len(best))].T
