"""Distances between rows."""

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import standardise


def squared_distances(left: Floats, right: Floats) -> Floats:
    """left rows x right rows, through one matrix product."""
    distances = left @ right.T
    distances *= -2
    distances += np.einsum("ij,ij->i", left, left)[:, None]
    distances += np.einsum("ij,ij->i", right, right)
    return np.maximum(distances, 0, out=distances)


def relevance(inputs: Floats, target: Floats) -> Floats:
    """Weights up to 1 for the columns of a distance, by their correlation with the target."""
    correlation = np.abs(standardise(inputs).T @ standardise(target))
    return correlation / correlation.max() if correlation.max() > 0 else np.ones_like(correlation)
