"""Forecasts that rest on estimated inputs: which inputs, how much error they add, and wider quantiles to match."""

from collections.abc import Collection, Iterable
from statistics import NormalDist

import numpy as np

from pricespec.data.grid import Grid
from pricespec.engine.outcome import Outcome
from pricespec.models.base import Forecaster
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


def lacking_inputs(model: Forecaster, view: View, left_out: Collection[str]) -> dict[str, int]:
    """The columns that lack a value which the model reads for the period being forecast, with the first position."""
    return {
        name: view.origin + int(provenance.lacking[0])
        for name, provenance in sorted(view.provenance.items())
        if len(provenance.lacking) and name not in left_out and provenance.lacking[0] < model.reads_ahead(name, view)
    }


def merged_estimates(outcomes: Iterable[Outcome]) -> dict[str, int]:
    """The columns that were estimated for any of these outcomes, each with the earliest position."""
    return dict(sorted((pair for outcome in outcomes for pair in outcome.estimated.items()), reverse=True))


def shortage(estimated: dict[str, int], grid: Grid) -> str:
    """The first value that was lacking, in words; empty if there was none."""
    name = min(estimated, key=estimated.__getitem__, default=None)
    return "" if name is None else f"needs `{name}` at {grid.label(estimated[name])}, which is missing"


def input_error(model: Forecaster, state: object, view: View, columns: Iterable[str]) -> Floats | None:
    """How far the forecast moves when each column's estimates are off by their standard deviation."""
    moves = []
    for name in columns:
        provenance, values = view.provenance_of(name), view.columns[name]
        if provenance.spread is not None and provenance.spread.any():
            shift = np.r_[np.zeros(len(values) - len(provenance.spread)), provenance.spread]
            up = model.predict(state, view.with_column(name, values + shift, provenance))
            down = model.predict(state, view.with_column(name, values - shift, provenance))
            moves.append((np.asarray(up) - np.asarray(down)) / 2)
    return np.sqrt(np.sum(np.square(moves), axis=0)) if moves else None


def usual_input_variance(past: Iterable[Outcome]) -> Floats | float:
    """The mean variance that estimates added to past forecasts. Quantiles made from their errors already hold it."""
    successes = [outcome for outcome in past if not outcome.error]
    return sum(outcome.input_error**2 / len(successes) for outcome in successes if outcome.input_error is not None)


def widened(quantiles: Floats, forecast: Floats, variance: Floats, levels: tuple[float, ...]) -> Floats:
    """Add an independent normal error to each quantile's distance from the forecast."""
    scores = np.array([NormalDist().inv_cdf(level) for level in levels])[:, None]
    distance = np.abs(quantiles - forecast)
    return quantiles + np.sign(scores) * (np.sqrt(distance**2 + scores**2 * variance) - distance)
