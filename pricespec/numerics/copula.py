"""Draws that move together as past errors did: a Gaussian copula, sampled as a Latin hypercube."""

import numpy as np

from pricespec.numerics.arrays import Floats, Ints

_ROUNDING = 1e-9


def normal_scores(errors: Floats) -> Floats:
    """origins x steps. Each column is centred and of length 1, or all zero if it never varies. Holes count as 0."""
    from scipy.special import ndtri

    known = np.isfinite(errors)
    scores = np.zeros(errors.shape)
    for step, (column, rows) in enumerate(zip(errors.T, known.T, strict=True)):
        values = column[rows]
        ordered = np.sort(values)
        # As `scipy.stats.rankdata`, whose import takes 0.8 s.
        ranks = (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2
        scores[rows, step] = ndtri(ranks / (len(values) + 1))
    scores = (scores - scores.sum(axis=0) / np.maximum(known.sum(axis=0), 1)) * known
    lengths = np.linalg.norm(scores, axis=0)
    return np.divide(scores, lengths, out=np.zeros(scores.shape), where=lengths > _ROUNDING)


def dependent_ranks(scores: Floats, shared: Floats, count: int, random: np.random.Generator) -> Ints:
    """steps x draws: each row is an order of 0 to `count` - 1.

    A draw is a random blend of the past origins, so the steps have the correlation of `scores` and no matrix need be
    factorised. `shared` is the share of each step's variance that comes instead from one shock to all steps.
    """
    shock = random.standard_normal(count)
    blend = random.standard_normal((len(scores), count))
    # Not BLAS, whose threads cost more here than they save, and whose rounding depends on how many there are.
    draws = np.einsum("os,od->sd", scores, blend)
    shared = np.where(scores.any(axis=0), shared, 1)  # errors that were never seen are not assumed to cancel
    draws = np.sqrt(1 - shared)[:, None] * draws + np.sqrt(shared)[:, None] * shock
    ranks = np.empty(draws.shape, np.int64)
    np.put_along_axis(ranks, draws.argsort(axis=1), np.arange(count), axis=1)
    return ranks
