"""Run a combiner at one origin, on its members' current and past forecasts."""

from dataclasses import replace

import numpy as np

from pricespec.engine.estimates import merged_estimates, shortage
from pricespec.engine.outcome import Outcome
from pricespec.engine.views import InputFailedError, Viewer
from pricespec.errors import ModelError
from pricespec.graph.nodes import Node
from pricespec.models.base import Combined, Combiner, Members, Pointwise
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, ending_with


def combined_outcome(viewer: Viewer, node: Node, origin: int, wants_in_sample: bool) -> Outcome:
    model = node.model
    assert isinstance(model, Combiner)
    view = viewer.view_for(node, origin)
    current = [viewer.outcome(member, origin) for member in node.members]
    errors = [outcome.error for outcome in current if outcome.error]
    if errors and not model.tolerates_failure:
        raise InputFailedError(errors[0])
    if len(errors) == len(current):
        raise InputFailedError("; and ".join(dict.fromkeys(errors)))

    members = _members(viewer, node, view, origin, current)
    if model.reads_disagreement:
        members = replace(members, disagreement=_disagreement(viewer, node, origin))
    combined = model.combine(members, view)
    if not isinstance(combined, Combined):
        raise ModelError(f"`combine` returned a {type(combined).__name__}; return `Combined(values)`")

    fitted = None
    if wants_in_sample and isinstance(model, Pointwise):
        fitted = model.merge(_aligned([outcome.fitted for outcome in current]))
    used = current if combined.answered_by is None else [current[combined.answered_by]]
    input_error = None
    if any(outcome.input_error is not None for outcome in used):
        shifts = [np.zeros(view.steps) if outcome.input_error is None else outcome.input_error for outcome in current]
        shifted = model.combine(replace(members, forecasts=members.forecasts + shifts), view)
        input_error = np.abs(shifted.values - combined.values)
    cause = _first_shortcoming(current, view) if model.tolerates_failure else ""
    return Outcome(
        combined.values,
        quantiles=combined.quantiles,
        fitted=fitted,
        details=combined.details,
        warnings=(combined.warning + cause,) if combined.warning else (),
        estimated=merged_estimates(used),
        input_error=input_error,
        disagreement=current[0].disagreement if len(current) == 1 else combined.disagreement,
    )


def _members(viewer: Viewer, node: Node, view: View, origin: int, current: list[Outcome]) -> Members:
    forecasts = np.array([viewer.forecasts(dependency, origin) for dependency in node.dependencies])
    past_lags = node.dependencies[0].lags[:-1]
    lookback = max(past_lags, default=0)
    prices = view.measured.past(view.origin - lookback, view.origin + view.steps)
    return Members(
        names=tuple(member.label for member in node.members),
        forecasts=forecasts[:, -1],
        details=tuple(outcome.details for outcome in current),
        quantiles=tuple(outcome.quantiles for outcome in current),
        past=forecasts[:, :-1],
        actual=prices[lookback - np.array(past_lags, dtype=int)[:, None] + np.arange(view.steps)],
        estimated=tuple(bool(outcome.estimated) for outcome in current),
    )


def _disagreement(viewer: Viewer, node: Node, origin: int) -> Floats:
    """members x origins x steps; NaN where a member is no average."""
    unknown = np.full(node.frame.steps, np.nan)
    table = []
    for dependency in node.dependencies:
        outcomes = [viewer.outcome(dependency.source, origin - lag) for lag in dependency.lags]
        table.append([unknown if outcome.disagreement is None else outcome.disagreement for outcome in outcomes])
    return np.array(table)


def _first_shortcoming(current: list[Outcome], view: View) -> str:
    """The first failure or missing input among the members, in brackets for the end of a warning."""
    causes = (outcome.error or shortage(outcome.estimated, view.grid) for outcome in current)
    return next((f" ({cause})" for cause in causes if cause), "")


def _aligned(fits: list[Floats | None]) -> Floats:
    """In-sample fits as rows that end together; NaN where a member has none."""
    rows = [np.empty(0) if fit is None else fit for fit in fits]
    longest = max(map(len, rows))
    return np.array([ending_with(row, longest) for row in rows])
