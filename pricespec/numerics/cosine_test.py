"""The equal-weighted cosine test of a mean, which holds when the series is autocorrelated.

The lowest frequencies of a series' cosine transform are nearly independent, and each has its long-run variance. So
they serve as a sample against which to judge the mean.
"""

import numpy as np

from pricespec.numerics.arrays import Floats

_ROUNDING = 1e-9


def cosine_terms(values: Floats, waves: int) -> Floats:
    """The first `waves` + 1 terms of each column's orthonormal cosine transform. The first is its scaled mean."""
    from scipy.fft import dct

    return np.asarray(dct(values, norm="ortho", axis=0)[: waves + 1])


def hotelling_p_value(terms: Floats) -> float:
    """The p-value of Hotelling's T² test that the first row is noise like the others; for one column, of a t-test."""
    from scipy.special import betainc

    axes, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    rank = int(np.sum(sizes > _ROUNDING * sizes[0]))
    leverage = min(float(np.sum(axes[0, :rank] ** 2)), 1.0)
    return float(betainc((len(terms) - rank) / 2, rank / 2, 1 - leverage)) if rank else 1.0
