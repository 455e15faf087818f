"""How far each input moves a forecast from what it would be at that input's recent usual value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricespec.data.market import Market
from pricespec.engine.outcome import Outcomes
from pricespec.engine.reruns import Reruns
from pricespec.graph.graph import Entry, Graph
from pricespec.graph.nodes import reachable
from pricespec.models.frame import Frame
from pricespec.models.variables.changed_column import Change, Changes, first_changed, newest_read, with_ingredients
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, Ints, mean_of_known, padded

USUAL_DAYS = 28
"""Whole weeks, so that no weekday is favoured. On daily data and coarser, periods."""


@dataclass(frozen=True)
class Reason:
    """Each array has an entry for each step past the origin."""

    entry: Entry
    column: str
    value: Floats
    """NaN for a column of words, as is `usual`."""
    usual: Floats
    effect: Floats
    """NaN if the model fails at the usual value."""


def reasons(reruns: Reruns, graph: Graph, assumed: Changes, outcomes: Outcomes) -> Iterator[Reason]:
    """`outcomes` hold the forecasts to explain, which rest on the `assumed` changes."""
    market, origin, frame = reruns.market, reruns.origin, graph.frame
    working = [entry for entry in graph.entries if not outcomes[entry.node][origin].error]
    behind = {entry: reruns.columns_behind(entry.node) for entry in working}
    shown = {entry: _positions_read(market, entry, origin) for entry in working}
    for name in _inputs(market, assumed):
        if not (readers := [entry for entry in working if name in behind[entry]]):
            continue
        view = View.cut(market, frame, origin, frozenset([name]))
        usual = _usual(view, name, first_changed(market, frame, origin, name))
        values, change = view.columns[name], Change(usual)
        if name in assumed:
            values, change = assumed[name].values, Change(usual, assumed[name].lacking, assumed[name].is_outright)
        at_usual = reruns.outcomes({**assumed, name: change})
        for entry in readers:
            forecast, other = (each[entry.node][origin].values for each in (outcomes, at_usual))
            assert forecast is not None
            rows = shown[entry].get(name, origin + np.arange(frame.steps)) - market.start
            is_number = (rows >= 0) & (name not in market.roles.categories)
            value, normal = (
                np.where(is_number, np.r_[each, np.nan][rows.clip(-1)], np.nan) for each in (values, usual)
            )
            yield Reason(entry, name, value, normal, forecast - (np.nan if other is None else other))


def _inputs(market: Market, assumed: Changes) -> list[str]:
    """A derived column's effect is counted under the inputs that it is made of, unless it is itself changed."""
    inputs = [*market.roles.known, *market.roles.observed, *market.roles.given]
    return [name for name in inputs if name in assumed or len(with_ingredients(market, [name]) & {*inputs}) == 1]


def _usual(view: View, name: str, first: int) -> Floats:
    """For each position, the mean at its time of day over the days before `first`; or the commonest word."""
    day, stop, size = view.grid.day, first - view.start, len(view.columns[name])
    measured, estimated = (padded(each.columns[name], stop - USUAL_DAYS * day, stop) for each in (view.measured, view))
    if name in view.frame.roles.categories:
        codes = measured[~np.isnan(measured)].astype(int)
        return np.full(size, float(np.bincount(codes).argmax()) if len(codes) else np.nan)
    profile, stand_in = (mean_of_known(each.reshape(-1, day), axis=0) for each in (measured, estimated))
    return np.where(np.isnan(profile), stand_in, profile)[(np.arange(size) - stop) % day]


def _positions_read(market: Market, entry: Entry, origin: int) -> dict[str, Ints]:
    """For each observed column and each step, the latest position that the entry's forecast reads."""
    frame: Frame = entry.node.scope.root.frame
    roles, found = market.roles, dict[str, list[int]]()
    variables = {each for node in reachable([entry.node]) for each in getattr(node.model, "vars", ())}
    for step in range(frame.steps) if roles.observed else ():
        newest = newest_read(market, variables, origin + step)
        for name, delay in roles.observed.items():
            freshest = origin + step - roles.freshest_lag(name, step + 1, frame.grid.day)
            at = newest.get(name, freshest)
            found.setdefault(name, []).append(at if at < origin - delay else freshest)
    return {name: np.array(positions) for name, positions in found.items()}
