"""A model's joint distribution at each origin: every step's quantiles, and the past forecasts that tie the steps."""

from dataclasses import replace

import numpy as np

from pricespec.engine.estimates import usual_input_variance
from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.graph.nodes import Node
from pricespec.graph.quantiles import LEVELS, OriginDistribution
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.conformal import Conformal
from pricespec.models.combiners.joint import Joint
from pricespec.numerics.arrays import Floats
from pricespec.numerics.marginals import Marginals

_ONE_DEVIATION = np.array([0.1587, 0.8413])  # the levels one standard deviation either side of a normal's mean
_LEAST_VARIANCE = 1e-18  # a band of no width must not divide by zero


def distributions_of(node: Node, origins: list[int], outcomes: Outcomes) -> dict[int, OriginDistribution]:
    """For each origin at which an entry's node has a joint distribution."""
    if not isinstance(node.model, Joint):
        return {}
    forecast_node, all_levels_node = node.members
    distributions = {}
    past_forecasts: dict[Node, dict[int, Floats]] = {}
    for origin in origins:
        forecast, all_levels = outcomes[forecast_node][origin], outcomes[all_levels_node][origin]
        if forecast.values is None or all_levels.quantiles is None:
            continue
        # For lack of history, a `Fallback` can have the distribution of a member that did not give its forecast.
        if not np.array_equal(forecast.values, _prices(all_levels)):
            continue
        marginals = Marginals(np.array(LEVELS), all_levels.quantiles)
        if forecast.quantiles is not None:
            marginals = marginals.stretched_through(Marginals(np.array(node.scope.frame.quantiles), forecast.quantiles))
        *wrappers, conformal = _path_to_conformal(all_levels_node, origin, outcomes)
        for wrapper in reversed(wrappers):
            if isinstance(wrapper.model, Clip) and not wrapper.scope.transforms():
                marginals = replace(marginals, quantiles=wrapper.model.merge(marginals.quantiles[None]))

        (dependency,) = conformal.dependencies
        source, lags = dependency.source, dependency.lags
        history = outcomes[source]
        if source not in past_forecasts:
            past_forecasts[source] = {at: _prices(outcome) for at, outcome in history.items() if not outcome.error}
        past = [history[origin - lag] for lag in lags if lag and origin - lag in history]
        input_share = _input_share(outcomes[conformal][origin], past)
        distributions[origin] = OriginDistribution(marginals, input_share, past_forecasts[source], lags[0])
    return distributions


def _prices(outcome: Outcome) -> Floats:
    assert outcome.values is not None
    return outcome.values if outcome.untransformed is None else outcome.untransformed


def _path_to_conformal(node: Node, origin: int, outcomes: Outcomes) -> list[Node]:
    """The nodes from this one down to the `Conformal` that made its quantiles at this origin."""
    if isinstance(node.model, Conformal):
        return [node]
    name = outcomes[node][origin].details.get("answered_by")
    answering = next((member for member in node.members if member.label == name), node.members[0])
    return [node, *_path_to_conformal(answering, origin, outcomes)]


def _input_share(outcome: Outcome, past: list[Outcome]) -> Floats:
    assert outcome.quantiles is not None
    if outcome.input_error is None:
        return np.zeros(outcome.quantiles.shape[1])
    low, high = Marginals(np.array(LEVELS), outcome.quantiles).at(_ONE_DEVIATION)
    variance = np.maximum(((high - low) / 2) ** 2, _LEAST_VARIANCE)
    return np.clip((outcome.input_error**2 - usual_input_variance(past)) / variance, 0, 1)
