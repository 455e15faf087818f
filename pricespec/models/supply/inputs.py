"""What the trees that correct a supply curve are given: a row for each period, measured from the curve."""

from dataclasses import dataclass

import numpy as np

from pricespec.models.supply.indices import (
    CHEAP,
    DEAR,
    FIRST_NEIGHBOUR,
    MAIN,
    SECOND,
    Indices,
    corrected,
    neighbour_prices,
    standardised,
)
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, Singles, days_before, decayed_mean, extended
from pricespec.numerics.kernel_curve import KernelCurve

_MAIN_SHARE = 0.6
_STRONGEST, _WITH_HISTORY, _NEAREST = 8, 5, 4
_NEAR_ZERO = 0.1  # of the scale


@dataclass(frozen=True)
class Baseline:
    """The curves' own forecast for every day, and the units that the trees work in. Arrays are days x slots."""

    days: Days
    indices: Indices
    values: Floats
    """indices x days x slots."""
    prices: Floats
    """The days from the origin on repeat the last, and are never read."""
    cost: Floats
    curves: Floats
    """The main index's fast and slow curve, then the second's."""
    level: Floats
    usual: Floats
    scale: Floats

    @classmethod
    def of(cls, days: Days, indices: Indices) -> "Baseline":
        age, values, cost = days.lead + 1, indices.values(days), indices.drivers.cost(days)
        prices = extended(days.prices, days.series.shape[1])
        main, second = (indices.curves(which, values[which], prices, cost, age) for which in (MAIN, SECOND))
        level = corrected(_MAIN_SHARE * main.mean(axis=0) + (1 - _MAIN_SHARE) * second.mean(axis=0), prices, age)
        usual = days_before(decayed_mean(np.median(prices, axis=1, keepdims=True), 7), age)
        activity = np.abs(prices - usual).mean(axis=1, keepdims=True)
        scale = days_before(np.sqrt(decayed_mean(activity, 7) * decayed_mean(activity, 45)), age) + 0.01 * np.abs(usual)
        return cls(
            days,
            indices,
            values,
            prices,
            cost,
            np.vstack([main, second]),
            level,
            usual,
            np.where(scale > 0, scale, 1.0),
        )

    def forward(self, prices: Floats | float, rows: Ints) -> Floats:
        return np.arcsinh((prices - self.level[rows]) / self.scale[rows])

    def inputs(self, rows: Ints) -> Singles:
        """For the days delivered in these rows."""
        prices = [*self._own_prices(rows), *self._other_curves(rows), *self._neighbours(rows)]
        columns = [self.forward(each, rows) for each in prices]
        columns += [*self._misses(rows), *self._tightness(rows), *self._fundamentals(rows), *self._calendar(rows)]
        yesterday = self.prices[self._known(rows)]
        for each in (0.0, self.level[rows], yesterday, _extremes(yesterday)[1]):
            columns.append(np.arcsinh((each - self.usual[rows]) / self.scale[rows]))
        table = np.empty((len(columns), *self.level[rows].shape), np.float32)
        for row, column in zip(table, columns, strict=True):
            row[:] = column
        return table.reshape(len(columns), -1).T

    def _known(self, rows: Ints, back: int = 1) -> Ints:
        """The last day that each row's origin knew, or one further back."""
        return np.maximum(rows - self.days.lead - back, 0)

    def _own_prices(self, rows: Ints) -> list[Floats | float]:
        level, yesterday, known = self.level[rows], self.prices[self._known(rows)], self._known(rows)
        earlier = [self.prices[self._known(rows, back)] for back in (2, self.days.week_back)]
        second = self.curves[2:].mean(axis=0)
        return [
            0.0,
            *(self.usual[rows], decayed_mean(self.prices, 4)[known], *self.curves[:2, rows], second[rows]),
            corrected(second, self.prices, self.days.lead + 1)[rows],
            *(yesterday, *earlier, yesterday[:, -1:], *_extremes(yesterday)),
            *(_shifted(level, 1), _shifted(level, -1), _mean(level), *_extremes(level)),
        ]

    def _other_curves(self, rows: Ints) -> list[Floats]:
        found, age = [], self.days.lead + 1
        for which in (CHEAP, DEAR) if len(self.indices.drivers.fundamentals) > 1 else ():
            (curve,) = self.indices.curves(which, self.values[which], self.prices, self.cost, age)
            found.append(corrected(curve, self.prices, age)[rows])
        return found

    def _neighbours(self, rows: Ints) -> list[Floats]:
        """Where a border is not congested, the price is the neighbour's."""
        found, lately = [], []
        for rank, place in enumerate(self.indices.drivers.neighbours.tolist()):
            which, theirs, age = FIRST_NEIGHBOUR + rank, neighbour_prices(self.days, place), int(self.days.lags[place])
            (curve,) = self.indices.curves(which, self.values[which], theirs, self.cost, age)
            found.append(corrected(curve, theirs, age)[rows])
            if rank < _NEAREST:
                lately.append(self.days.series[place, rows])
                premium = days_before(decayed_mean(theirs - self.prices, 3), max(age, self.days.lead + 1))
                found.append(found[-1] - premium[rows])
        return [*found, *lately, np.mean(lately, axis=0)[:, -1:]] if lately else []

    def _misses(self, rows: Ints) -> list[Floats]:
        """How the curve has done: lately, and at this index."""
        known, age, index = self._known(rows), self.days.lead + 1, self.values[MAIN]
        miss = np.arcsinh((self.prices - self.curves[:2].mean(axis=0)) / self.scale)
        yesterday, hours = miss[known], np.arange(miss.shape[1]) * 24 / miss.shape[1]
        found = [yesterday, miss[self._known(rows, self.days.week_back)], _mean(yesterday), yesterday[:, -1:]]
        found += [_mean(yesterday[:, hours >= min(20, hours[-1])]), decayed_mean(_mean(miss), 3)[known]]
        found += [decayed_mean(miss, life)[known] for life in (4, 20)]
        found.append(self.forward(self.prices[known, -1:], rows) * np.exp(-hours / 4))

        bins, is_free = self.indices.bins[MAIN], (self.prices <= _NEAR_ZERO * self.scale).astype(float)
        near, long = KernelCurve.of(index, bins, age, 10, 0.3), KernelCurve.of(index, bins, age, 45, 0.2)
        curve, costs = near.table(self.prices / self.cost)[rows], self.cost[rows]
        found += [
            self.forward(near.at(curve, index[rows] + step * bins.spread) * costs, rows) for step in (-0.5, 0.5, 1.5)
        ]
        found += [near.at(near.table(each)[rows], index[rows]) for each in (is_free, np.abs(miss), miss)]
        found.append(np.log(near.at(near.weight[rows], index[rows])))
        found.append(self.forward(long.at(long.table(self.prices / self.cost)[rows], index[rows]) * costs, rows))
        return [*found, long.at(long.table(is_free)[rows], index[rows])]

    def _tightness(self, rows: Ints) -> list[Floats]:
        index, known = self.values[MAIN], self._known(rows)
        standard, spread = (each[rows] for each in standardised(index, self.days.lead + 1))
        since = [index[known], index[known, -1:], decayed_mean(_mean(index), 45)[known]]
        others = [_mean(standard), *_extremes(standard), *(_shifted(standard, hours) for hours in (-2, -1, 1, 2))]
        changes = [(index[rows] - each) / spread for each in since]
        return [standard, *(standard - each for each in others), *changes, _mean(changes[0])]

    def _fundamentals(self, rows: Ints) -> list[Floats]:
        found, known, places = [], self._known(rows), self.indices.drivers.fundamentals
        for rank, place in enumerate(places[np.argsort(-np.abs(self.indices.strengths[SECOND]))[:_STRONGEST]]):
            series = self.days.series[place]
            found.append(series[rows] - decayed_mean(_mean(series), 7)[known])
            found += [series[rows], series[rows] - series[known]] if rank < _WITH_HISTORY else []
        for group in self.indices.net_loads:
            series = np.tensordot(group[group != 0], self.days.series[places[group != 0]], 1)
            found.append(series[rows] - decayed_mean(_mean(series), 7)[known])
        return [*found, np.log(self.cost[rows] / decayed_mean(self.cost, 7)[known])]

    def _calendar(self, rows: Ints) -> list[Floats]:
        dates, slots = self.days.dates(rows - self.days.lead)[:, None], self.level.shape[1]
        angle, holidays = 2 * np.pi * dates / 365.2425, self.days.holidays(rows - self.days.lead)
        return [
            np.arange(slots) / slots,
            (dates % 7).astype(float),
            (dates % 7 >= 5).astype(float),
            np.sin(angle),
            np.cos(angle),
            *holidays.T[[0, 1, 4, 5], :, None],
        ]


def _mean(curves: Floats) -> Floats:
    return curves.mean(axis=1, keepdims=True)


def _extremes(curves: Floats) -> tuple[Floats, Floats]:
    return curves.min(axis=1, keepdims=True), curves.max(axis=1, keepdims=True)


def _shifted(curves: Floats, hours: int) -> Floats:
    slots = curves.shape[1]
    return curves[:, np.clip(np.arange(slots) + hours * max(1, slots // 24), 0, slots - 1)]
