"""The reasons for a forecast: how far each input moves it from what it would be at that input's usual value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricespec.data.market import Market
from pricespec.engine.outcome import Outcomes
from pricespec.engine.reruns import Reruns
from pricespec.graph.graph import Entry, Graph
from pricespec.graph.nodes import reachable
from pricespec.models.variables.changed_column import Changes, ColumnChange, first_changed, newest_read, with_sources
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, Ints, mean_of_known, padded

USUAL_DAYS = 28
"""How many recent days define an input's usual value (periods, on coarser data). Whole weeks favour no weekday."""


@dataclass(frozen=True)
class Reason:
    """One input's effect on one model's forecast. Each array has an entry for each step past the origin."""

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
    columns_read = {entry: reruns.columns_behind(entry.node) for entry in working}
    positions_read = {entry: _positions_read(market, entry, origin) for entry in working}
    for name in _inputs(market, assumed):
        readers = [entry for entry in working if name in columns_read[entry]]
        if not readers:
            continue
        view = View.cut(market, frame, origin, frozenset([name]))
        usual = _usual(view, name, first_changed(market, frame, origin, name))
        if name in assumed:
            values = assumed[name].values
            change = ColumnChange(usual, assumed[name].lacking, assumed[name].is_outright)
        else:
            values = view.columns[name]
            change = ColumnChange(usual)
        outcomes_at_usual = reruns.outcomes({**assumed, name: change})
        for entry in readers:
            forecast = outcomes[entry.node][origin].values
            forecast_at_usual = outcomes_at_usual[entry.node][origin].values
            assert forecast is not None
            effect = forecast - (np.nan if forecast_at_usual is None else forecast_at_usual)
            rows = positions_read[entry].get(name, origin + np.arange(frame.steps)) - market.start
            if name in market.roles.categories:
                rows = np.full_like(rows, -1)
            yield Reason(entry, name, _at_rows(values, rows), _at_rows(usual, rows), effect)


def _at_rows(values: Floats, rows: Ints) -> Floats:
    """NaN for a negative row."""
    return np.r_[values, np.nan][rows.clip(-1)]


def _inputs(market: Market, assumed: Changes) -> list[str]:
    """A derived column's effect is counted under the inputs that it is made of, unless it is itself changed."""
    inputs = [*market.roles.known, *market.roles.observed, *market.roles.given]
    return [name for name in inputs if name in assumed or len(with_sources(market, [name]) & {*inputs}) == 1]


def _usual(view: View, name: str, first: int) -> Floats:
    """For each position, the mean at its time of day over the days before `first`; or the commonest word."""
    day = view.grid.day
    stop = first - view.start
    size = len(view.columns[name])
    measured = padded(view.measured.columns[name], stop - USUAL_DAYS * day, stop)
    if name in view.frame.roles.categories:
        codes = measured[~np.isnan(measured)].astype(int)
        return np.full(size, float(np.bincount(codes).argmax()) if len(codes) else np.nan)
    with_estimates = padded(view.columns[name], stop - USUAL_DAYS * day, stop)
    profile = mean_of_known(measured.reshape(-1, day), axis=0)
    stand_in = mean_of_known(with_estimates.reshape(-1, day), axis=0)
    return np.where(np.isnan(profile), stand_in, profile)[(np.arange(size) - stop) % day]


def _positions_read(market: Market, entry: Entry, origin: int) -> dict[str, Ints]:
    """For each observed column and each step, the latest position that the entry's forecast reads."""
    frame, roles = entry.node.scope.root.frame, market.roles
    variables = {variable for node in reachable([entry.node]) for variable in getattr(node.model, "vars", ())}
    by_column: dict[str, list[int]] = {}
    for step in range(frame.steps) if roles.observed else ():
        newest = newest_read(market, variables, origin + step)
        for name, delay in roles.observed.items():
            freshest = origin + step - roles.freshest_lag(name, step + 1, frame.grid.day)
            at = newest.get(name, freshest)
            by_column.setdefault(name, []).append(at if at < origin - delay else freshest)
    return {name: np.array(positions) for name, positions in by_column.items()}
