"""Weights that sum the fundamentals into an index.

Only here do the names of series matter: they hint at net loads, and the hint is dropped unless prices bear it out.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from pricespec.numerics.arrays import TINY, Floats
from pricespec.numerics.single_index import AdaptiveRidge

# Tuned.
_MAIN_RIDGE = AdaptiveRidge(penalty=0.1, floor=0.5, by_size=True)
_SPARSE_RIDGE = AdaptiveRidge(penalty=0.3, floor=0.1, by_size=False)
_NET_LOAD_FIT = 0.9  # net loads are used if they explain this share of what free weights do

_WORDS_BY_SIGN = {1: r"load|demand|consumption", -1: r"wind|solar|pv|renewables?|res"}
_QUALIFIERS = r"forecast|fcst?|onshore|offshore|on|off|total|da|mw|mwh|generation"
_NOT_A_ZONE = "|".join([*_WORDS_BY_SIGN.values(), _QUALIFIERS])


@dataclass(frozen=True)
class Weighting:
    """One way to weight the fundamentals: each on its own, or summed to net loads first."""

    groups: Floats
    """groups x fundamentals, of signs."""
    ridge: AdaptiveRidge

    @classmethod
    def free(cls, count: int) -> "Weighting":
        """Each fundamental has a weight of its own."""
        return cls(np.eye(count), _MAIN_RIDGE)

    def __call__(self, gram: Floats, cross: Floats) -> Floats:
        return self.ridge.solve(self.groups @ gram @ self.groups.T, self.groups @ cross) @ self.groups


def choose_weightings(names: list[str], gram: Floats, cross: Floats) -> tuple[Weighting, Weighting]:
    """The main weighting, and a second that errs differently."""
    free = Weighting.free(len(names))
    by_net_load = replace(free, groups=_net_loads(names))

    def explained(weighting: Weighting) -> float:
        weights = weighting(gram, cross)
        return float(weights @ cross) ** 2 / max(float(weights @ gram @ weights), TINY)

    if len(by_net_load.groups) < len(names) and explained(by_net_load) > _NET_LOAD_FIT * explained(free):
        return by_net_load, free
    return free, replace(free, ridge=_SPARSE_RIDGE)


def _net_loads(names: list[str]) -> Floats:
    """Series that are named alike but for `load`, `wind` or `solar` are added up as that load less the rest."""
    signs_by_zone: dict[object, dict[int, int]] = {}
    for place, name in enumerate(names):
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
        signs = [sign for sign, pattern in _WORDS_BY_SIGN.items() for word in words if re.fullmatch(pattern, word)]
        zone = tuple(word for word in words if not re.fullmatch(_NOT_A_ZONE, word))
        is_clear = len(set(signs)) == 1
        signs_by_zone.setdefault(zone if is_clear else place, {})[place] = signs[0] if signs else 1
    groups = []
    for members in signs_by_zone.values():
        has_one_load = list(members.values()).count(1) == 1
        for group in [members] if has_one_load else [{place: 1} for place in members]:
            groups.append([group.get(place, 0) for place in range(len(names))])
    return np.array(groups, float).reshape(len(groups), len(names))
