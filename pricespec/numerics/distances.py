"""Distances between rows."""

import numpy as np

from pricespec.numerics.arrays import Floats


def squared_distances(left: Floats, right: Floats) -> Floats:
    """left rows x right rows, through one matrix product."""
    distances = left @ right.T
    distances *= -2
    distances += np.einsum("ij,ij->i", left, left)[:, None]
    distances += np.einsum("ij,ij->i", right, right)
    return np.maximum(distances, 0, out=distances)
