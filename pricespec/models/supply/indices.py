"""The indices that a fit settles on, and the prices that recent history gives for them."""

from dataclasses import dataclass

import numpy as np

from pricespec.models.supply.drivers import Drivers, classify_series
from pricespec.models.supply.weighting import choose_weightings
from pricespec.models.whole_day.curves import daily_mean
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, days_before, decayed_mean, extended
from pricespec.numerics.kernel_curve import Bins, KernelCurve

MAIN, SECOND, CHEAP, DEAR, FIRST_NEIGHBOUR = range(5)

# Tuned.
_CURVE_HALF_LIVES = (3, 14)  # a fast curve and a slow one
_FEATURE_HALF_LIFE = 7  # stands for both where a curve is only a feature
_BANDWIDTH = 0.25  # in units of the index's spread
_MOST_NET_LOADS = 8
_MOST_LOG_EMPHASIS = 2  # on a cheap or a dear hour
_MEAN_HALF_LIFE = 7
_SPREAD_HALF_LIFE = 28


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
        drivers, regression = classify_series(days)
        contrasts, gram, cross = regression.contrasts, regression.gram, regression.cross
        fundamentals = days.series[drivers.fundamentals, : days.today]
        main, second = choose_weightings([days.names[place] for place in drivers.fundamentals], gram, cross)
        weights = [main(gram, cross), second(gram, cross)]

        # A border that is congested in cheap or in dear hours gives them other drivers.
        tightness, _ = standardised(np.tensordot(weights[MAIN], fundamentals, 1), age=1)
        tightness = np.clip(tightness[regression.span][contrasts.rows], -_MOST_LOG_EMPHASIS, _MOST_LOG_EMPHASIS)
        for emphasis in (np.exp(-tightness), np.exp(tightness)):
            weights.append(main(contrasts.gram(emphasis), contrasts.cross(regression.targets, emphasis)))
        for place in drivers.neighbours.tolist():
            their_targets = contrasts.targets(neighbour_prices(days, place)[regression.span])
            weights.append(main(gram, contrasts.cross(their_targets)))

        table = np.reshape(weights, (len(weights), len(gram)))
        bins = tuple(map(Bins.of, np.tensordot(table, fundamentals, 1)))
        strengths = table[[MAIN, SECOND]] * np.sqrt(np.diag(gram))
        net_loads = main.groups[np.abs(main.groups).sum(axis=1) > 1]
        strongest = np.argsort(-np.abs(net_loads) @ np.abs(strengths[MAIN]), kind="stable")[:_MOST_NET_LOADS]
        return cls(drivers, table, strengths, bins, net_loads[strongest])

    def values(self, days: Days) -> Floats:
        """indices x days x slots."""
        return np.tensordot(self.weights, days.series[self.drivers.fundamentals], 1)

    def kernels(self, which: int, index: Floats, age: int) -> list[KernelCurve]:
        half_lives = _CURVE_HALF_LIVES if which in (MAIN, SECOND) else (_FEATURE_HALF_LIFE,)
        return [KernelCurve.of(index, self.bins[which], age, half_life, _BANDWIDTH) for half_life in half_lives]

    def curves(self, which: int, index: Floats, prices: Floats, cost: Floats, age: int) -> Floats:
        """half-lives x days x slots: the recent price at each period's index, at its day's fuel prices."""
        kernels = self.kernels(which, index, age)
        return np.array([kernel.at(kernel.table(prices / cost), index) * cost for kernel in kernels])


def standardised(index: Floats, age: int) -> tuple[Floats, Floats]:
    """An index's distance from its recent mean, in units of its recent spread; and that spread."""
    centred = index - days_before(decayed_mean(daily_mean(index), _MEAN_HALF_LIFE), age)
    spread = np.sqrt(days_before(decayed_mean(daily_mean(centred**2), _SPREAD_HALF_LIFE), age))
    spread = np.where(spread > 0, spread, np.inf)
    return centred / spread, spread


def neighbour_prices(days: Days, place: int) -> Floats:
    """A lagged series moved back to its own days. Those not yet published repeat the last, and are never read."""
    return extended(days.series[place, min(days.lags[place], days.series.shape[1] - 1) :], days.series.shape[1])
