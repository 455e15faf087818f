"""Boosted trees on what a supply curve misses, learned from the target and from its neighbours' prices too."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pricespec.models.supply.indices import Indices
from pricespec.models.supply.inputs import Baseline
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, Singles, days_before, extended
from pricespec.numerics.boosting import boost
from pricespec.numerics.trees import Trees

_FORGETTING_DAYS = 400
_MOST_ROWS, _MOST_ROWS_OF_A_NEIGHBOUR = 24_000, 6_000
_SETTLING_DAYS = 14  # before which a curve has too little behind it to be learned from
_MOST_WEIGHT = 4.0
_INPUTS_A_TREE = 15


@dataclass(frozen=True)
class Correction:
    trees: Trees
    about_usual: bool
    """Whether the asinh units are centred on the usual price, which tames a forecast spike, or on the curve."""

    def __call__(self, baseline: Baseline, inputs: Singles, rows: Ints) -> Floats:
        """The corrected prices. `inputs` are the baseline's for these rows."""
        centre, scale = _centre(baseline, self.about_usual)[rows], baseline.scale[rows]
        change = self.trees(_ranked(inputs, 0)).reshape(len(rows), -1)
        return centre + scale * np.sinh(np.clip(np.arcsinh((baseline.level[rows] - centre) / scale) + change, -20, 20))


def corrections(days: Days, indices: Indices, trees: int) -> tuple[Correction, ...]:
    """One from all the zones; and, if there are several, one from the target alone, which errs differently."""
    rows = days.training_rows() + days.lead
    rows = rows[rows >= _SETTLING_DAYS]
    if not trees or len(rows) < _SETTLING_DAYS:
        return ()
    random = np.random.default_rng(days.view.seed)
    own = _Rows.drawn(Baseline.of(days, indices), rows, _MOST_ROWS, random)
    others = (
        _Rows.drawn(Baseline.of(each, Indices.of(each)), rows, _MOST_ROWS_OF_A_NEIGHBOUR, random)
        for each in _as_the_neighbours_see_it(days, indices)
    )
    zones = [own, *(each for each in others if each.inputs.shape[1] == own.inputs.shape[1])]
    pooled = _grown(zones, True, trees, days.view.seed)
    return (pooled, _grown([own], False, trees * 2 // 3 + 1, days.view.seed)) if len(zones) > 1 else (pooled,)


@dataclass(frozen=True)
class _Rows:
    """Periods to learn from. All but `inputs` have one value for each."""

    inputs: Singles
    weights: Floats
    prices: Floats
    level: Floats
    usual: Floats
    scale: Floats

    @classmethod
    def drawn(cls, baseline: Baseline, rows: Ints, most: int, random: np.random.Generator) -> "_Rows":
        """Old periods count less. If there are too many, they are drawn more rarely instead."""
        slots = baseline.level.shape[1]
        weights = np.repeat(0.5 ** ((rows[-1] - rows) / _FORGETTING_DAYS), slots)
        chances = np.minimum(weights * most / weights.sum(), 1) if len(weights) > most else np.ones(len(weights))
        kept = random.random(len(weights)) < chances
        tables = baseline.prices, baseline.level, baseline.usual, baseline.scale
        values = (np.broadcast_to(each[rows], (len(rows), slots)).ravel()[kept] for each in tables)
        weights = (weights / chances)[kept]
        return cls(baseline.inputs(rows)[kept], weights / weights.max(), *values)


def _grown(zones: list[_Rows], about_usual: bool, trees: int, seed: int) -> Correction:
    errors, weights = [], []
    for zone in zones:
        centre = _centre(zone, about_usual)
        curve = np.arcsinh((zone.level - centre) / zone.scale)
        errors.append(np.arcsinh((zone.prices - centre) / zone.scale) - curve)
        weights.append(zone.weights * np.minimum(np.cosh(curve), _MOST_WEIGHT))  # what a unit is worth in price
    inputs = np.vstack([_ranked(zone.inputs, rank) for rank, zone in enumerate(zones)])
    grown = boost(
        inputs,
        np.concatenate(errors),
        trees,
        rate=0.1,
        leaves=40,
        leaf=int(np.clip(len(inputs) // 20, 5, 40)),
        huber=0.15,
        seed=seed,
        weights=np.concatenate(weights),
        share=_INPUTS_A_TREE / inputs.shape[1],
    )
    return Correction(grown, about_usual)


def _centre(source: Baseline | _Rows, about_usual: bool) -> Floats:
    return source.usual if about_usual else source.level


def _ranked(inputs: Singles, rank: int) -> Singles:
    """With a column that tells the zones apart; the target's is 0."""
    return np.column_stack([inputs, np.full(len(inputs), rank, np.float32)])


def _as_the_neighbours_see_it(days: Days, indices: Indices) -> Iterator[Days]:
    """The same days with the target and a neighbour exchanged, for each whose prices are as fresh."""
    for place in indices.drivers.neighbours[days.lags[indices.drivers.neighbours] == days.lead + 1]:
        series = days.series.copy()
        series[place] = days_before(extended(days.prices, series.shape[1]), days.lead + 1)
        yield replace(days, prices=days.series[place, days.lead + 1 :], series=series)
