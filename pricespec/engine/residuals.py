"""A model's residuals, for diagnostics."""

import numpy as np

from pricespec.data.market import Market
from pricespec.engine.job import Job
from pricespec.engine.schedule import Resources, scheduler
from pricespec.errors import ModelError
from pricespec.graph.nodes import Node
from pricespec.numerics.arrays import Floats, padded


def residuals_of(market: Market, node: Node, origins: list[int]) -> tuple[str, Floats]:
    """In-sample residuals at the first origin; for a model that has none, its errors over all the origins."""
    in_sample = node.without_in_sample is None
    origins = origins[:1] if in_sample else origins
    with scheduler(Resources()) as running:
        (job,) = running.run([Job(market, [node], origins, keeps_in_sample=in_sample)])
    outcomes = job.outcomes[node]
    prices, gap, parts = market.target, node.scope.frame.gap, []
    for origin in origins:
        outcome, at = outcomes[origin], origin - market.start
        if outcome.fitted is not None:
            parts.append(padded(prices, at - len(outcome.fitted), at) - outcome.fitted)
        elif outcome.values is not None:
            parts.append((padded(prices, at, at + len(outcome.values)) - outcome.values)[gap:])
    if not parts:
        raise ModelError(f"`{node.label}` has no residuals: {outcomes[origins[0]].error}")
    residuals = np.concatenate(parts)
    return "in-sample" if in_sample else "out-of-sample", residuals[np.isfinite(residuals)]
