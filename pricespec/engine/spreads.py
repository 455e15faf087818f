"""What is kept of a model's joint distribution: each step's quantiles, and the record that ties the steps together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.graph.joint import LEVELS
from pricespec.graph.nodes import Node
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.conformal import Conformal
from pricespec.models.combiners.joint import Joint
from pricespec.numerics.arrays import Floats
from pricespec.numerics.marginals import Marginals

_ONE_DEVIATION = np.array([0.1587, 0.8413])  # either side of a normal's mean


@dataclass(frozen=True)
class Spread:
    """At one origin."""

    marginals: Marginals
    shared: Floats
    """The share of each step's variance that is due to estimated inputs, and so is not in the past errors."""
    past: Mapping[int, Floats]
    """The forecasts, by origin, of the part of the expression that answered. Origins share one mapping."""
    lookback: int
    """How many periods of that record count."""


def spreads_of(node: Node, origins: list[int], outcomes: Outcomes) -> dict[int, Spread]:
    if not isinstance(node.model, Joint):
        return {}
    (forecast, whole), spreads, records = node.members, {}, dict[Node, dict[int, Floats]]()
    for origin in origins:
        stated, shape = outcomes[forecast][origin], outcomes[whole][origin]
        # For lack of history, a `Fallback` can have the distribution of a member that did not give its forecast.
        if stated.values is None or shape.quantiles is None or not np.array_equal(stated.values, _prices(shape)):
            continue
        marginals = Marginals(np.array(LEVELS), shape.quantiles)
        if stated.quantiles is not None:
            marginals = marginals.through(Marginals(np.array(node.scope.frame.quantiles), stated.quantiles))
        *outer, conformal = _answering(whole, origin, outcomes)
        for each in outer[::-1]:
            if isinstance(each.model, Clip) and not each.scope.transforms():
                marginals = replace(marginals, quantiles=each.model.merge(marginals.quantiles[None]))
        (reading,) = conformal.readings
        own = outcomes[reading.source]
        if reading.source not in records:
            records[reading.source] = {at: _prices(each) for at, each in own.items() if not each.error}
        past = [own[origin - lag] for lag in reading.lags if lag and origin - lag in own]
        shared = _share_of_estimates(outcomes[conformal][origin], past)
        spreads[origin] = Spread(marginals, shared, records[reading.source], reading.lags[0])
    return spreads


def _prices(outcome: Outcome) -> Floats:
    assert outcome.values is not None
    return outcome.values if outcome.untransformed is None else outcome.untransformed


def _answering(node: Node, origin: int, outcomes: Outcomes) -> list[Node]:
    """The nodes that lead to the one whose past errors made the quantiles."""
    if isinstance(node.model, Conformal):
        return [node]
    name = outcomes[node][origin].details.get("answered_by")
    member = next((each for each in node.members if each.label == name), node.members[0])
    return [node, *_answering(member, origin, outcomes)]


def _share_of_estimates(outcome: Outcome, past: list[Outcome]) -> Floats:
    assert outcome.quantiles is not None
    if outcome.input_error is None:
        return np.zeros(outcome.quantiles.shape[1])
    past = [each for each in past if not each.error]
    usual = sum(each.input_error**2 / len(past) for each in past if each.input_error is not None)
    low, high = Marginals(np.array(LEVELS), outcome.quantiles).at(_ONE_DEVIATION)
    return np.clip((outcome.input_error**2 - usual) / np.maximum(((high - low) / 2) ** 2, 1e-18), 0, 1)
