"""The probability of each event on a panel's rows: by a model, and by its past frequency."""

import numpy as np

from pricespec.data.market import Market
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.scoring.distribution import Distribution
from pricespec.spec.products import Event

_FREQUENCY_DAYS = 365
_BINS = 10


def probabilities(distribution: Distribution, event: Event, origins: list[int]) -> Floats:
    """origins x steps; NaN where there is no distribution."""
    lacking = np.full(distribution.frame.steps, np.nan)
    return np.array(
        [distribution.probability(at, event) if at in distribution.by_origin else lacking for at in origins]
    )


def past_frequency(market: Market, frame: Frame, event: Event, origins: Ints) -> Floats:
    """For each origin, the share of the prices in the year before it at which the event held."""
    grid, prices = frame.grid, market.target
    since = grid.positions(grid.wall(origins) - np.timedelta64(_FREQUENCY_DAYS, "D"))
    first, stop = (np.clip(each - market.start, 0, len(prices)) for each in (since, origins))
    held, known = (np.r_[0, np.cumsum(flags)] for flags in (event.holds(prices), np.isfinite(prices)))
    return (held[stop] - held[first]) / np.maximum(known[stop] - known[first], 1)


def reliability(probability: Floats, happened: Bools) -> tuple[Floats, Floats, Ints]:
    """For each tenth of the range that was used: its mean probability, how often the event held, and its periods."""
    bins = np.unique(np.minimum(probability * _BINS, _BINS - 1).astype(int), return_inverse=True)[1]
    counts = np.bincount(bins)
    return np.bincount(bins, probability) / counts, np.bincount(bins, happened) / counts, counts
