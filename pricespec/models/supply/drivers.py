"""Sort a model's series by what they can say of the price: fundamentals, neighbouring prices and fuels.

Nothing here depends on a name but the net loads, which are a hint that is dropped if the prices do not bear it out.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints, decayed_mean, trailing_mean
from pricespec.numerics.single_index import Contrasts, adaptive_ridge

MOST_DAYS = 730
"""How many days the indices are learned from."""

_RECENT_DAYS = 365
_NEAR = 1.5  # a neighbour's prices lie within this many of the target's own deviations from it
_MOVES_ALONG = 0.15  # and their changes from day to day correlate at least so much
_MOST_NEIGHBOURS = 6
_FUEL_DAYS, _MOST_FUELS, _FUEL_T_RATIO = 14, 3, 3.0
_PASS_THROUGH = (
    0.7  # of a fuel's estimated elasticity; cheap hours follow it less than the dear ones that it is read from
)
_SIGNS = {1: r"load|demand|consumption", -1: r"wind|solar|pv|renewables?|res"}
_QUALIFIERS = r"forecast|fcst?|onshore|offshore|on|off|total|da|mw|mwh|generation"


@dataclass(frozen=True)
class Drivers:
    """Series are named by their place among those of `Days`."""

    fundamentals: Ints
    neighbours: Ints
    """Prices that are published late, the nearest to the target first."""
    fuels: Ints
    elasticities: Floats

    def cost(self, days: Days) -> Floats:
        """days x 1: the level of the fuels that prices are measured against; 1 if there are none."""
        logs = np.log(np.maximum(days.series[self.fuels].mean(axis=2), 1e-12))
        return np.exp(self.elasticities @ (logs - logs[:, -1:]))[:, None]


def sort_series(days: Days) -> tuple[Drivers, Contrasts]:
    """With the contrasts of the fundamentals."""
    rows = (days.training_rows() + days.lead)[-MOST_DAYS:]
    is_slow = (np.ptp(days.series[:, rows], axis=2) == 0).mean(axis=1) > 0.9
    neighbours = _price_like(days, rows[-_RECENT_DAYS:], np.flatnonzero((days.lags > 0) & ~is_slow))
    is_late_and_slow = is_slow & (days.lags > 0) & days.view.grid.is_intraday
    others = np.setdiff1d(np.flatnonzero(~is_late_and_slow), neighbours)
    first = max(int(rows[0]) - 28, 0)
    contrasts = Contrasts.of(np.moveaxis(days.series[others, first : days.today], 0, -1), rows - first)
    kept = contrasts.informative(targets := contrasts.targets(days.prices[first:]))
    contrasts = Contrasts(np.ascontiguousarray(contrasts.inputs[..., kept]), contrasts.rows)
    may_be_fuel = is_slow & (days.series.min(axis=(1, 2), initial=1) > 0) & days.view.grid.is_intraday
    fuels, elasticities = np.empty(0, np.int64), np.empty(0)
    if may_be_fuel.any() and days.today >= 8 * _FUEL_DAYS:
        weights = _free(len(kept))(contrasts.gram(), contrasts.cross(targets)) * ~is_slow[others[kept]]
        tightness = weights @ days.series[others[kept], : days.today].mean(axis=2)
        fuels, elasticities = _fuels(days, np.flatnonzero(may_be_fuel), tightness)
    return Drivers(others[kept], neighbours[:_MOST_NEIGHBOURS], fuels, elasticities), contrasts


def recent(prices: Floats, contrasts: Contrasts, days: Days) -> Floats:
    """Prices from the day that the contrasts' rows are counted from."""
    return prices[int(days.training_rows()[-1]) + days.lead - int(contrasts.rows[-1]) : days.today]


@dataclass(frozen=True)
class Weighting:
    """One way to weight the fundamentals: each on its own, or summed to net loads first."""

    groups: Floats
    """groups x fundamentals, of signs."""
    penalty: float
    floor: float
    by_size: bool

    def __call__(self, gram: Floats, cross: Floats) -> Floats:
        own = self.groups @ gram @ self.groups.T, self.groups @ cross
        return adaptive_ridge(*own, self.penalty, self.floor, self.by_size) @ self.groups


def weightings(names: list[str], gram: Floats, cross: Floats) -> tuple[Weighting, Weighting]:
    """The better of two, and a second that errs differently."""
    free = _free(len(names))
    net = replace(free, groups=_net_loads(names))

    def explained(weighting: Weighting) -> float:
        weights = weighting(gram, cross)
        return float(weights @ cross) ** 2 / max(float(weights @ gram @ weights), 1e-300)

    if len(net.groups) < len(names) and explained(net) > 0.9 * explained(free):
        return net, free
    return free, Weighting(free.groups, penalty=0.3, floor=0.1, by_size=False)


def _free(count: int) -> Weighting:
    return Weighting(np.eye(count), penalty=0.1, floor=0.5, by_size=True)


def _net_loads(names: list[str]) -> Floats:
    """Series that are named alike but for `load`, `wind` or `solar` are added up as that load less the rest."""
    zones: dict[object, dict[int, int]] = {}
    for place, name in enumerate(names):
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
        signs = [sign for sign, pattern in _SIGNS.items() for word in words if re.fullmatch(pattern, word)]
        zone = tuple(word for word in words if not re.fullmatch("|".join([*_SIGNS.values(), _QUALIFIERS]), word))
        zones.setdefault(zone if len(set(signs)) == 1 else place, {})[place] = signs[0] if signs else 1
    groups = []
    for members in zones.values():
        is_whole = list(members.values()).count(1) == 1
        for group in [members] if is_whole else [{place: 1} for place in members]:
            groups.append([group.get(place, 0) for place in range(len(names))])
    return np.array(groups, float).reshape(len(groups), len(names))


def _price_like(days: Days, rows: Ints, candidates: Ints) -> Ints:
    distances: dict[int, float] = {}
    for place in candidates.tolist():
        own = rows[rows + days.lags[place] < days.series.shape[1]]
        prices, theirs = days.prices[own], days.series[place, own + days.lags[place]]
        distance = np.abs(theirs - prices).mean() if len(own) > 2 else np.inf
        if 0 < distance < _NEAR * np.abs(prices - np.median(prices)).mean() and distance not in distances.values():
            moves = [np.sign(np.diff(each, axis=0)) for each in (prices, theirs)]
            if np.mean(moves[0] * moves[1]) > _MOVES_ALONG:
                distances[place] = distance
    return np.array(sorted(distances, key=distances.__getitem__), np.int64)


def _fuels(days: Days, candidates: Ints, tightness: Floats) -> tuple[Ints, Floats]:
    """Those that the dear hours' prices follow from fortnight to fortnight, beyond what each day's tightness explains.

    Each is taken in while it is significant.
    """
    from scipy.optimize import nnls

    usual = decayed_mean(np.abs(days.prices).mean(axis=1), 30)
    dear = np.log(np.maximum(trailing_mean(np.quantile(days.prices, 0.8, axis=1), 7), 0.3 * usual + 1e-9))
    logs = trailing_mean(np.log(days.series[candidates, : days.today].mean(axis=2).T), 7)
    table = np.column_stack([trailing_mean(tightness, 7), dear, logs])
    table = table[_FUEL_DAYS:] - table[:-_FUEL_DAYS]
    table = table[:, 1:] - table[:, :1] @ np.linalg.lstsq(table[:, :1], table[:, 1:])[0]
    moves, changes, chosen, elasticities = table[:, 0], table[:, 1:], list[int](), np.empty(0)
    left = float(moves @ moves)
    while len(chosen) < min(_MOST_FUELS, len(candidates)):
        fits = {
            place: nnls(changes[:, [*chosen, place]], moves) for place in range(len(candidates)) if place not in chosen
        }
        best = min(fits, key=lambda place: fits[place][1])
        if (left - fits[best][1] ** 2) * len(moves) / _FUEL_DAYS <= _FUEL_T_RATIO**2 * fits[best][1] ** 2:
            break
        chosen, elasticities, left = [*chosen, best], fits[best][0], fits[best][1] ** 2
    return candidates[chosen], _PASS_THROUGH * elasticities / max(1.0, float(elasticities.sum()))
