"""The indices that a fit settles on, and the prices that recent history gives for them."""

from dataclasses import dataclass

import numpy as np

from pricespec.models.supply.drivers import Drivers, recent, sort_series, weightings
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, days_before, decayed_mean, extended
from pricespec.numerics.kernel_curve import Bins, KernelCurve

MAIN, SECOND, CHEAP, DEAR, FIRST_NEIGHBOUR = range(5)

_HALF_LIVES = (3, 14)
_MIDDLE_HALF_LIFE = 7  # stands for both where a curve is only a feature
_MOST_NET_LOADS = 8
_WIDTH = 0.25
_YESTERDAYS_MISS, _RECENT_MISS, _RECENT_MISS_DAYS = 0.3, 0.4, 4


@dataclass(frozen=True)
class Indices:
    """Two for all hours, one each for the cheap and the dear hours, and one for each neighbour's price."""

    drivers: Drivers
    weights: Floats
    """indices x fundamentals."""
    strengths: Floats
    """2 x fundamentals: how far each usually moves the first two indices."""
    bins: tuple[Bins, ...]
    net_loads: Floats
    """The strongest sums of several fundamentals, as rows of signs."""

    @classmethod
    def of(cls, days: Days) -> "Indices":
        drivers, contrasts = sort_series(days)
        targets, gram = contrasts.targets(recent(days.prices, contrasts, days)), contrasts.gram()
        cross, fundamentals = contrasts.cross(targets), days.series[drivers.fundamentals, : days.today]
        main, second = weightings([days.names[place] for place in drivers.fundamentals], gram, cross)
        weights = [main(gram, cross), second(gram, cross)]
        tightness = recent(standardised(np.tensordot(weights[MAIN], fundamentals, 1), 1)[0], contrasts, days)
        for sign in (-1, 1):  # a border that is congested in some hours gives them other drivers
            emphasis = np.exp(sign * np.clip(tightness[contrasts.rows], -2, 2))
            weights.append(main(contrasts.gram(emphasis), contrasts.cross(targets, emphasis)))
        for place in drivers.neighbours.tolist():
            theirs = contrasts.targets(recent(neighbour_prices(days, place), contrasts, days))
            weights.append(main(gram, contrasts.cross(theirs)))
        table = np.reshape(weights, (len(weights), len(gram)))
        bins = tuple(map(Bins.of, np.tensordot(table, fundamentals, 1)))
        strengths, sums = table[:CHEAP] * np.sqrt(np.diag(gram)), main.groups[np.abs(main.groups).sum(axis=1) > 1]
        strongest = np.argsort(-np.abs(sums) @ np.abs(strengths[MAIN]), kind="stable")[:_MOST_NET_LOADS]
        return cls(drivers, table, strengths, bins, sums[strongest])

    def values(self, days: Days) -> Floats:
        """indices x days x slots."""
        return np.tensordot(self.weights, days.series[self.drivers.fundamentals], 1)

    def kernels(self, which: int, index: Floats, age: int) -> list[KernelCurve]:
        lives = _HALF_LIVES if which in (MAIN, SECOND) else (_MIDDLE_HALF_LIFE,)
        return [KernelCurve.of(index, self.bins[which], age, life, _WIDTH) for life in lives]

    def curves(self, which: int, index: Floats, prices: Floats, cost: Floats, age: int) -> Floats:
        """half-lives x days x slots: the recent price at each period's index, at its day's fuel prices."""
        return np.array([each.at(each.table(prices / cost), index) * cost for each in self.kernels(which, index, age)])


def corrected(curve: Floats, prices: Floats, age: int) -> Floats:
    """Plus part of what the curve has lately missed at that time of day."""
    miss, fading = prices - curve, 0.9 ** (age - 1)
    return curve + fading * days_before(
        _YESTERDAYS_MISS * miss + _RECENT_MISS * decayed_mean(miss, _RECENT_MISS_DAYS), age
    )


def standardised(index: Floats, age: int) -> tuple[Floats, Floats]:
    """An index's distance from its recent mean, in units of its recent spread; and that spread."""
    centred = index - days_before(decayed_mean(index.mean(axis=1, keepdims=True), 7), age)
    spread = np.sqrt(days_before(decayed_mean((centred**2).mean(axis=1, keepdims=True), 28), age))
    spread = np.where(spread > 0, spread, np.inf)
    return centred / spread, spread


def neighbour_prices(days: Days, place: int) -> Floats:
    """A lagged series moved back to its own days. Those not yet published repeat the last, and are never read."""
    return extended(days.series[place, min(days.lags[place], days.series.shape[1] - 1) :], days.series.shape[1])
