"""Rank a spec's variables."""

from collections.abc import Iterable

import numpy as np

from pricespec.analysis.selection import Selection, select_variables
from pricespec.api.preparation import DataSource, backtest_windows, prepare
from pricespec.models.parameters import ALL
from pricespec.models.variables.availability import fix_lags
from pricespec.models.variables.sample import training_sample
from pricespec.models.view import View
from pricespec.spec.loader import SpecSource, load_spec


def select(
    spec: SpecSource, data: DataSource = None, *, size: int = 8, overrides: Iterable[str] = ()
) -> list[Selection]:
    """Rank the variables of each series, on the backtest's longest window before the test period.

    `size` is that of the best subset of fixed size.
    """
    study = prepare(load_spec(spec, overrides), data)
    selections = []
    origin = study.scored_period().start - study.frame.gap
    for market in study.markets:
        graph = study.graphs[market.name]
        frame, catalogue = graph.frame, graph.catalogue
        variables = [fix_lags(entry.variable, frame, frame.steps) for entry in catalogue if entry.variable]
        view = View.cut(market, frame, origin, frozenset(market.columns))
        start = view.window_start(max(backtest_windows(study), default=ALL))
        empty = [name for name, values in view.measured.columns.items() if np.isnan(values[start - view.start :]).all()]
        sample = training_sample(variables, view.trusting(empty), start, origin)
        period = (frame.grid.label(start), frame.grid.label(origin - 1))
        selections.append(select_variables(sample, [entry.name for entry in catalogue], size, market.name, period))
    return selections
