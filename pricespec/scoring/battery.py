"""What a forecast earns a battery that is scheduled on it and settled at the actual prices."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from pricespec.errors import PricespecError
from pricespec.numerics.arrays import Floats
from pricespec.spec.schema import Battery

# Both only need to be far below any real figure.
_IDLE = 1e-7  # of the power; a smaller trade is the solver's rounding
_THROUGHPUT_COST = 1e-6  # for each unit of energy; it keeps the battery idle when trading would gain nothing


def schedule(prices: Floats, hours: float, battery: Battery) -> Floats:
    """The energy to sell in each period of one day; negative to buy. The battery starts and ends empty."""
    from scipy.optimize import milp

    size = len(prices)
    constraints, bounds = _programme(size, hours, battery)
    cost = np.r_[prices + _THROUGHPUT_COST, -prices + _THROUGHPUT_COST, np.zeros(size)]
    # The linear programme suffices unless it burns energy at negative prices by buying and selling at once.
    for is_integer in (0, 1):
        integers = np.repeat([0, 0, is_integer], size)
        solve = partial(milp, cost, constraints=constraints, bounds=bounds, integrality=integers)
        solution = solve(options={"mip_rel_gap": 0})
        if not solution.success:  # staying idle is always feasible, but the presolver of SciPy 1.14 can say otherwise
            solution = solve(options={"mip_rel_gap": 0, "presolve": False})
        if not solution.success:
            raise PricespecError(f"the battery cannot be scheduled ({solution.message}); check its figures")
        bought, sold = solution.x[:size], solution.x[size : 2 * size]
        if np.minimum(bought, sold).max() < _IDLE * battery.power:
            break
    return sold - bought


def stored_energy(sold: Floats, battery: Battery) -> Floats:
    """What a day's schedule leaves in the battery at the end of each period."""
    each_way = np.sqrt(battery.efficiency)
    return np.cumsum(-sold * np.where(sold < 0, each_way, 1 / each_way))


@lru_cache(maxsize=16)
def _programme(size: int, hours: float, battery: Battery) -> tuple[Any, Any]:
    """The constraints and bounds. For each period the variables are energy bought, energy sold, and whether it buys."""
    from scipy.optimize import Bounds, LinearConstraint
    from scipy.sparse import csc_array

    each_way = np.sqrt(battery.efficiency)
    most = battery.power * hours
    cumulative, identity, zeros = np.tri(size), np.eye(size), np.zeros((size, size))
    stored = np.hstack([each_way * cumulative, -cumulative / each_way, zeros])
    throughput = np.repeat([each_way, 0, 0], size)
    buys_only_if_buying = np.hstack([identity, zeros, -most * identity])
    sells_only_if_not = np.hstack([zeros, identity, most * identity])
    matrix = np.vstack([stored, throughput, buys_only_if_buying, sells_only_if_not])
    upper = np.r_[
        np.full(size - 1, battery.capacity), 0, battery.cycles * battery.capacity, np.zeros(size), np.full(size, most)
    ]
    lower = np.r_[np.zeros(size + 1), np.full(2 * size, -np.inf)]
    return LinearConstraint(csc_array(matrix), lower, upper), Bounds(0, np.repeat([most, most, 1], size))
