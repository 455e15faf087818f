"""Boosted trees on what a supply curve misses, learned from the target and from its neighbours' prices too."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pricespec.models.supply.baseline import Baseline
from pricespec.models.supply.indices import Indices
from pricespec.models.supply.inputs import tree_inputs
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, Singles, days_before, extended
from pricespec.numerics.boosting import boost
from pricespec.numerics.scaling import bounded_sinh
from pricespec.numerics.trees import Trees

# Tuned, as are the settings of `boost` below.
_ROW_HALF_LIFE = 400
_MOST_ROWS = 24_000
_MOST_ROWS_OF_A_NEIGHBOUR = 6_000
_SETTLING_DAYS = 14  # before which a curve has too little behind it to be learned from
_MOST_WEIGHT = 4.0
_INPUTS_A_TREE = 15
_LEAF_ROWS = (5, 40)  # the bounds on the fewest rows that a leaf may have
_SMALLEST_LEAF_DIVISOR = 20  # between those bounds, a leaf has at least one in so many of all rows


@dataclass(frozen=True)
class Correction:
    trees: Trees
    about_usual: bool
    """Whether the asinh units are centred on the usual price, which tames a forecast spike, or on the curve."""

    def __call__(self, baseline: Baseline, inputs: Singles, rows: Ints) -> Floats:
        """The corrected prices. `inputs` are the baseline's for these rows."""
        centre, scale = _centre(baseline, self.about_usual)[rows], baseline.scale[rows]
        change = self.trees(_with_zone(inputs, 0)).reshape(len(rows), -1)
        return centre + scale * bounded_sinh(np.arcsinh((baseline.forecast[rows] - centre) / scale) + change)


def train_corrections(days: Days, indices: Indices, trees: int) -> tuple[Correction, ...]:
    """One from all the zones; and, if there are several, a smaller one from the target, which errs differently."""
    rows = days.training_rows() + days.lead
    rows = rows[rows >= _SETTLING_DAYS]
    if not trees or len(rows) < _SETTLING_DAYS:
        return ()
    seed = days.view.seed
    random = np.random.default_rng(seed)
    target = _Rows.drawn(Baseline.of(days, indices), rows, _MOST_ROWS, random)
    zones = [target]
    for their_days in _neighbours_as_targets(days, indices):
        baseline = Baseline.of(their_days, Indices.of(their_days))
        neighbour = _Rows.drawn(baseline, rows, _MOST_ROWS_OF_A_NEIGHBOUR, random)
        if neighbour.inputs.shape[1] == target.inputs.shape[1]:
            zones.append(neighbour)
    pooled = _train(zones, trees, seed, about_usual=True)
    if len(zones) == 1:
        return (pooled,)
    return pooled, _train([target], trees * 2 // 3 + 1, seed, about_usual=False)


@dataclass(frozen=True)
class _Rows:
    """Periods to learn from. All but `inputs` have one value for each."""

    inputs: Singles
    weights: Floats
    prices: Floats
    forecast: Floats
    usual: Floats
    scale: Floats

    @classmethod
    def drawn(cls, baseline: Baseline, rows: Ints, most: int, random: np.random.Generator) -> "_Rows":
        """Old periods count less. If there are too many, they are drawn more rarely instead."""
        slots = baseline.forecast.shape[1]
        weights = np.repeat(0.5 ** ((rows[-1] - rows) / _ROW_HALF_LIFE), slots)
        chances = np.minimum(weights * most / weights.sum(), 1) if len(weights) > most else np.ones(len(weights))
        is_drawn = random.random(len(weights)) < chances
        tables = baseline.prices, baseline.forecast, baseline.usual, baseline.scale
        values = (np.broadcast_to(table[rows], (len(rows), slots)).ravel()[is_drawn] for table in tables)
        weights = (weights / chances)[is_drawn]
        return cls(tree_inputs(baseline, rows)[is_drawn], weights / weights.max(), *values)


def _train(zones: list[_Rows], trees: int, seed: int, *, about_usual: bool) -> Correction:
    errors, weights = [], []
    for zone in zones:
        centre = _centre(zone, about_usual)
        curve = np.arcsinh((zone.forecast - centre) / zone.scale)
        errors.append(np.arcsinh((zone.prices - centre) / zone.scale) - curve)
        weights.append(zone.weights * np.minimum(np.cosh(curve), _MOST_WEIGHT))  # what a unit is worth in price
    inputs = np.vstack([_with_zone(zone.inputs, rank) for rank, zone in enumerate(zones)])
    grown = boost(
        inputs,
        np.concatenate(errors),
        trees,
        rate=0.1,
        leaves=40,
        least_leaf_rows=int(np.clip(len(inputs) // _SMALLEST_LEAF_DIVISOR, *_LEAF_ROWS)),
        huber=0.15,
        seed=seed,
        weights=np.concatenate(weights),
        share=_INPUTS_A_TREE / inputs.shape[1],
    )
    return Correction(grown, about_usual)


def _centre(source: Baseline | _Rows, about_usual: bool) -> Floats:
    return source.usual if about_usual else source.forecast


def _with_zone(inputs: Singles, rank: int) -> Singles:
    """With a column that tells the zones apart; the target's is 0."""
    return np.column_stack([inputs, np.full(len(inputs), rank, np.float32)])


def _neighbours_as_targets(days: Days, indices: Indices) -> Iterator[Days]:
    """The same days with the target and a neighbour exchanged, for each whose prices are as fresh."""
    for place in indices.drivers.neighbours[days.lags[indices.drivers.neighbours] == days.lead + 1]:
        series = days.series.copy()
        series[place] = days_before(extended(days.prices, series.shape[1]), days.lead + 1)
        yield replace(days, prices=days.series[place, days.lead + 1 :], series=series)
