"""Whether a variable matters, when the errors of nearby hours and days are correlated."""

import math

import numpy as np

from pricespec.models.variables.sample import Sample
from pricespec.numerics.cosine_test import cosine_terms, hotelling_p_value
from pricespec.numerics.least_squares import RANK_TOLERANCE
from pricespec.numerics.scaling import Scaler

_FEWEST_DAYS = 14  # by judgement
_SINGULAR = 1e-12  # smaller singular values, relative to the largest, are rounding error
_SPARE_WAVES = 2  # beyond the columns tested; with fewer, the test has next to no power


def robust_p_values(sample: Sample) -> list[float]:
    """For each variable, the p-value that it adds nothing to the others; NaN if the days are too few for its columns.

    This is a score test. With the others regressed out of both, a useless variable times the price has mean zero.
    The daily sums of that product are tested as Diebold-Mariano tests daily losses.
    """
    day = np.unique(sample.positions // sample.day, return_inverse=True)[1]
    days = int(day.max()) + 1
    waves = math.ceil(math.sqrt(days)) if days >= _FEWEST_DAYS else 0
    columns = np.column_stack([sample.inputs, sample.target])
    table = Scaler.standard(columns).forward(columns)
    gram = table.T @ table
    p_values = []
    for variable in np.unique(sample.owners):
        others = np.r_[sample.owners != variable, False]
        if np.sum(sample.owners == variable) + _SPARE_WAVES > waves:
            p_values.append(np.nan)
            continue
        slopes = np.linalg.lstsq(gram[np.ix_(others, others)], gram[np.ix_(others, ~others)], rcond=_SINGULAR)[0]
        residuals = table[:, ~others] - table[:, others] @ slopes
        residuals *= residuals.std(axis=0) > RANK_TOLERANCE  # what the others explain wholly is only rounding
        sums = np.column_stack([np.bincount(day, column * residuals[:, -1]) for column in residuals.T[:-1]])
        p_values.append(hotelling_p_value(cosine_terms(sums.astype(float), waves)))
    return p_values
