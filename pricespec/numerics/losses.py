"""The losses by which forecasts are scored, tested and combined. An error is forecast minus actual."""

import numpy as np

from pricespec.numerics.arrays import Floats


def absolute_loss(errors: Floats) -> Floats:
    return np.abs(errors)


def squared_loss(errors: Floats) -> Floats:
    return errors**2


def pinball_loss(actual: Floats, quantiles: Floats, levels: Floats) -> Floats:
    """levels x periods, the shape of `quantiles`."""
    return (actual - quantiles) * (levels[:, None] - (actual < quantiles))


def mae(errors: Floats) -> Floats:
    """The mean absolute error along the last axis."""
    return absolute_loss(errors).mean(axis=-1)


def rmse(errors: Floats) -> Floats:
    """The root mean squared error along the last axis."""
    return np.sqrt(squared_loss(errors).mean(axis=-1))
