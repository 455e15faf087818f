"""Many lassos on one design: ADMM on a shared Gram matrix, solving for all targets with each matrix product.

The objective is scikit-learn's: |y - Xb|² / 2n + penalty * |b|₁, on centred data. A day's recalibration of
`LEAR` is 161 times faster than with its `LassoLarsIC` and `Lasso` (benchmarks/lear.py), and
tests/numerics/test_lasso_and_process.py compares the slopes with `Lasso`'s.
"""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

# Chosen for speed. They decide how soon the iteration converges, not what to.
_RELAXATION = 1.8
_STEP_PER_PENALTY = 50  # a long step leaves for last the directions that hardly move the fitted values
_SINGLE_ENOUGH = 1e-3  # at this tolerance single precision gives the same accuracy in half the time
_SINGLE_CONDITION = 1e4  # the largest condition number at which it does
_LEAST_STEP = 1e-4
_ITERATIONS_PER_CHECK = 5

# By judgement.
_TOLERANCE = 2e-3
_MOST_ITERATIONS = 2000
_PENALTY_PATH = np.logspace(0.25, -2, 10)  # in units of the targets' standard deviation over the root of the rows
_LEAST_VARIANCE = 1e-12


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

    def solve(
        self, penalties: Floats, start: Floats, tolerance: float = _TOLERANCE, most: int = _MOST_ITERATIONS
    ) -> Floats:
        """The slopes, given a penalty for each target. From a nearby `start`, few iterations are needed."""
        step = max(_STEP_PER_PENALTY * float(np.exp(np.log(penalties).mean())), _LEAST_STEP)
        is_single = tolerance >= _SINGLE_ENOUGH and np.trace(self.gram) < _SINGLE_CONDITION * step
        precision = "f4" if is_single else "f8"
        inverse = _inverse((self.gram / step + np.eye(len(self.gram))).astype(precision))
        cross = np.ascontiguousarray(self.cross / step, precision)
        slopes = np.ascontiguousarray(start, precision)
        upper = np.tile((penalties / step).astype(precision), (len(slopes), 1))
        lower = -upper
        ridge_slopes = inverse @ cross
        dual = np.clip(cross - (self.gram @ start / step).astype(precision), lower, upper)
        # In place, since allocation would be much of the cost. `gap` is the smooth step's distance from the sparse
        # slopes. Clipping gives the new dual, and what it cuts off is the soft-thresholded slopes.
        for iteration in range(most):
            gap = inverse @ (slopes - dual)
            gap += ridge_slopes
            gap -= slopes
            moved = _RELAXATION * gap
            moved += dual
            moved += slopes
            np.minimum(np.maximum(moved, lower, out=dual), upper, out=dual)
            previous, slopes = slopes, np.subtract(moved, dual, out=moved)
            if iteration % _ITERATIONS_PER_CHECK == _ITERATIONS_PER_CHECK - 1:
                change = slopes - previous
                if np.abs(change).max() < tolerance and np.abs(gap - change).max() < tolerance:
                    break
        return slopes.astype(float)

    def squared_errors(self, slopes: Floats) -> Floats:
        """The mean squared residual of each target."""
        return np.maximum(
            self.variances + np.sum(slopes * (self.gram @ slopes - 2 * self.cross), axis=0), _LEAST_VARIANCE
        )

    def tuned(self) -> tuple[Floats, Floats]:
        """Each target's penalty by AICc along a path, and its slopes. AICc also works with fewer rows than inputs."""
        slopes = np.zeros_like(self.cross)
        path, scores = [], []
        penalties = np.sqrt(np.maximum(self.variances.mean(), _LEAST_VARIANCE) / self.rows) * _PENALTY_PATH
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
    """The inverse of a positive definite matrix, which is overwritten."""
    from scipy.linalg import get_lapack_funcs

    factorise, invert = get_lapack_funcs(("potrf", "trtri"), (matrix,))
    root = invert(factorise(matrix.T, lower=True, overwrite_a=True)[0], lower=True, overwrite_c=True)[0]
    return root.T @ root
