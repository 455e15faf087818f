"""What an event's probabilities are judged by: the past frequency that they must beat, and their reliability."""

from typing import NamedTuple

import numpy as np

from pricespec.data.market import Market
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.spec.products import Event

_FREQUENCY_DAYS = 365  # a whole year, so that no season is favoured
_BINS = 10  # as is usual in a reliability diagram


class Reliability(NamedTuple):
    """The points of a reliability diagram: an entry for each tenth of the range that holds any forecast."""

    mean_probability: Floats
    frequency: Floats
    periods: Ints


def past_frequency(market: Market, frame: Frame, event: Event, origins: Ints) -> Floats:
    """For each origin, the share of the prices in the year before it at which the event held."""
    grid, prices = frame.grid, market.target
    since = grid.positions(grid.wall(origins) - np.timedelta64(_FREQUENCY_DAYS, "D"))
    first = np.clip(since - market.start, 0, len(prices))
    stop = np.clip(origins - market.start, 0, len(prices))
    events_so_far = np.r_[0, np.cumsum(event.holds(prices))]
    prices_so_far = np.r_[0, np.cumsum(np.isfinite(prices))]
    return (events_so_far[stop] - events_so_far[first]) / np.maximum(prices_so_far[stop] - prices_so_far[first], 1)


def reliability(probability: Floats, happened: Bools) -> Reliability:
    bins = np.unique(np.minimum(probability * _BINS, _BINS - 1).astype(int), return_inverse=True)[1]
    counts = np.bincount(bins)
    return Reliability(np.bincount(bins, probability) / counts, np.bincount(bins, happened) / counts, counts)
