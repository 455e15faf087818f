"""A model's residuals, for diagnostics."""

import math
from typing import Literal, NamedTuple

import numpy as np

from pricespec.data.market import Market
from pricespec.engine.job import Job
from pricespec.engine.schedule import Resources, scheduler
from pricespec.errors import ModelError
from pricespec.graph.nodes import Node
from pricespec.models.base import Details, Model
from pricespec.models.timeseries.ets import ETS
from pricespec.models.timeseries.garch import GARCH
from pricespec.models.timeseries.smoothing import Smoothing
from pricespec.numerics.arrays import Floats, padded

_ARMA_TERMS = ("ar", "ma", "seasonal_ar", "seasonal_ma")
_SMOOTHING_WEIGHTS = ("alpha", "beta", "gamma", "phi")


class ResidualSeries(NamedTuple):
    kind: Literal["in-sample", "out-of-sample"]
    values: Floats
    fitted_parameters: int
    """How many parameters were fitted to the autocorrelations of these same periods."""


def residuals_of(market: Market, node: Node, origins: list[int]) -> ResidualSeries:
    """In-sample residuals at the first origin; for a model that has none, its errors, taking each period once."""
    frame = node.scope.frame
    in_sample = node.without_in_sample is None
    origins = origins[:1] if in_sample else origins[:: math.ceil(frame.horizon / frame.step)]
    with scheduler(Resources()) as running:
        (job,) = running.run([Job(market, [node], origins, keeps_in_sample=in_sample)], count=1)
    outcomes = job.outcomes[node]
    prices = market.target
    parts = []
    for origin in origins:
        outcome = outcomes[origin]
        at = origin - market.start
        if outcome.fitted is not None:
            parts.append(padded(prices, at - len(outcome.fitted), at) - outcome.fitted)
        elif outcome.values is not None:
            parts.append((padded(prices, at, at + len(outcome.values)) - outcome.values)[frame.gap :])
    if not parts:
        raise ModelError(f"`{node.label}` has no residuals: {outcomes[origins[0]].error}")
    residuals = np.concatenate(parts)
    fitted = _fitted_parameters(node.model, outcomes[origins[0]].details) if in_sample else 0
    return ResidualSeries("in-sample" if in_sample else "out-of-sample", residuals[np.isfinite(residuals)], fitted)


def _fitted_parameters(model: Model, details: Details) -> int:
    """ARMA terms, and estimated smoothing weights, which are the ARMA terms of the equivalent ARIMA."""
    if isinstance(model, Smoothing):
        return sum(name in details and getattr(model, name, None) is None for name in _SMOOTHING_WEIGHTS)
    if isinstance(model, ETS) and details:
        _, trend, season = str(details["form"]).split(",")
        return 1 + (trend != "N") + (trend == "Ad") + (season != "N")
    if isinstance(model, GARCH):
        return sum(model.order[:2])
    return sum(np.size(details.get(name, ())) for name in _ARMA_TERMS)
