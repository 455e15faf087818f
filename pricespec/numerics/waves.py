"""Tests of a mean against the slow waves of its own series, which hold when the series is persistent."""

import numpy as np

from pricespec.numerics.arrays import Floats

_ROUNDING = 1e-9


def cosines(values: Floats, waves: int) -> Floats:
    """Each column's mean and its slowest waves, on one scale."""
    from scipy.fft import dct

    return np.asarray(dct(values, norm="ortho", axis=0)[: waves + 1])


def hotelling(terms: Floats) -> float:
    """The p-value that the first row is noise like the others. For one column this is Student's t-test."""
    from scipy.special import betainc

    axes, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    rank = int(np.sum(sizes > _ROUNDING * sizes[0]))
    leverage = min(float(np.sum(axes[0, :rank] ** 2)), 1.0)
    return float(betainc((len(terms) - rank) / 2, rank / 2, 1 - leverage)) if rank else 1.0
