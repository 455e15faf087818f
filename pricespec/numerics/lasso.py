"""Many lassos on one design: ADMM on a shared Gram matrix, solving for all targets with each matrix product.

The objective is scikit-learn's: |y - Xb|² / 2n + penalty * |b|₁, on centred data.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_RELAXATION = 1.8
_STEP_PER_PENALTY = 50  # a long step leaves for last the directions that hardly move the fitted values
_SINGLE_ENOUGH = 1e-3  # at this tolerance single precision gives the same accuracy in half the time
_SINGLE_CONDITION = 1e4  # the largest condition number at which it does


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

    def solve(self, penalties: Floats, start: Floats, tolerance: float = 2e-3, most: int = 2000) -> Floats:
        """Slopes for one penalty a target. From a nearby `start`, few iterations are needed."""
        step = max(_STEP_PER_PENALTY * float(np.exp(np.log(penalties).mean())), 1e-4)
        is_single = tolerance >= _SINGLE_ENOUGH and np.trace(self.gram) < _SINGLE_CONDITION * step
        kind = "f4" if is_single else "f8"
        inverse = _inverse((self.gram / step + np.eye(len(self.gram))).astype(kind))
        cross, limit, slopes = (
            np.ascontiguousarray(each, kind) for each in (self.cross / step, penalties / step, start)
        )
        upper = np.tile(limit, (len(slopes), 1))
        base, lower = inverse @ cross, -upper
        dual = np.clip(cross - (self.gram @ start / step).astype(kind), lower, upper)
        for iteration in range(most):
            gap = inverse @ (slopes - dual)
            gap += base
            gap -= slopes
            moved = _RELAXATION * gap
            moved += dual
            moved += slopes
            np.minimum(np.maximum(moved, lower, out=dual), upper, out=dual)
            previous, slopes = slopes, np.subtract(moved, dual, out=moved)
            if iteration % 5 == 4:
                change = slopes - previous
                if np.abs(change).max() < tolerance and np.abs(gap - change).max() < tolerance:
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


def _inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix, which is overwritten."""
    from scipy.linalg import get_lapack_funcs

    factorise, invert = get_lapack_funcs(("potrf", "trtri"), (matrix,))
    root = invert(factorise(matrix.T, lower=True, overwrite_a=True)[0], lower=True, overwrite_c=True)[0]
    return root.T @ root
