"""Forecasts on estimated inputs: which inputs they were, how much error they add, and bands to match."""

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
        name: view.origin + int(own.lacking[0])
        for name, own in sorted(view.provenance.items())
        if len(own.lacking) and name not in left_out and own.lacking[0] < model.reads_ahead(name, view)
    }


def inherited(outcomes: Iterable[Outcome]) -> dict[str, int]:
    """What was estimated for any of these."""
    return dict(sorted((pair for outcome in outcomes for pair in outcome.estimated.items()), reverse=True))


def shortage(estimated: dict[str, int], grid: Grid) -> str:
    """The first value that was lacking, in words; empty if there was none."""
    name = min(estimated, key=estimated.__getitem__, default=None)
    return "" if name is None else f"needs `{name}` at {grid.label(estimated[name])}, which is missing"


def input_error(model: Forecaster, state: object, view: View, columns: Iterable[str]) -> Floats | None:
    """How far the forecast moves when each column's estimates are off by their standard deviation."""
    moves = []
    for name in columns:
        own, values = view.provenance_of(name), view.columns[name]
        if own.spread is not None and own.spread.any():
            shift = np.r_[np.zeros(len(values) - len(own.spread)), own.spread]
            up, down = (model.predict(state, view.with_column(name, values + sign * shift, own)) for sign in (1, -1))
            moves.append((np.asarray(up) - np.asarray(down)) / 2)
    return np.sqrt(np.sum(np.square(moves), axis=0)) if moves else None


def widened(quantiles: Floats, forecast: Floats, variance: Floats, levels: tuple[float, ...]) -> Floats:
    """Add an independent normal error to each quantile's distance from the forecast."""
    scores = np.array([NormalDist().inv_cdf(level) for level in levels])[:, None]
    distance = np.abs(quantiles - forecast)
    return quantiles + np.sign(scores) * (np.sqrt(distance**2 + scores**2 * variance) - distance)
