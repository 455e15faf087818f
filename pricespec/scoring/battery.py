"""What a forecast earns a battery that is scheduled on it and settled at the actual prices."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from pricespec.errors import PricespecError
from pricespec.numerics.arrays import Floats
from pricespec.spec.schema import Battery

_IDLE = 1e-7


def schedule(prices: Floats, hours: float, battery: Battery) -> Floats:
    """The energy to sell in each period of one day; negative to buy. The battery starts and ends empty."""
    from scipy.optimize import milp

    size = len(prices)
    constraints, bounds = _programme(size, hours, battery)
    # A trifling cost on throughput keeps the battery idle when trading would gain nothing.
    cost = np.r_[prices + 1e-6, -prices + 1e-6, np.zeros(size)]
    # The linear programme suffices unless it burns energy at negative prices by doing both at once.
    for exclusive in (0, 1):
        integers = np.repeat([0, 0, exclusive], size)
        solve = partial(milp, cost, constraints=constraints, bounds=bounds, integrality=integers)
        found = solve(options={"mip_rel_gap": 0})
        if not found.success:  # staying idle is always feasible, but the presolver of SciPy 1.14 can say otherwise
            found = solve(options={"mip_rel_gap": 0, "presolve": False})
        if not found.success:
            raise PricespecError(f"the battery cannot be scheduled ({found.message}); check its figures")
        bought, sold = found.x[:size], found.x[size : 2 * size]
        if np.minimum(bought, sold).max() < _IDLE * battery.power:
            break
    return sold - bought


def stored_energy(sold: Floats, battery: Battery) -> Floats:
    """What a day's schedule leaves in the battery at the end of each period."""
    each_way = np.sqrt(battery.efficiency)
    return np.cumsum(-sold * np.where(sold < 0, each_way, 1 / each_way))


@lru_cache(maxsize=16)
def _programme(size: int, hours: float, battery: Battery) -> tuple[Any, Any]:
    """The variables are the energy bought, the energy sold, and whether each period may buy."""
    from scipy.optimize import Bounds, LinearConstraint
    from scipy.sparse import csc_array

    each_way, most = np.sqrt(battery.efficiency), battery.power * hours
    running, each, none = np.tri(size), np.eye(size), np.zeros((size, size))
    stored = np.hstack([each_way * running, -running / each_way, none])
    throughput = np.repeat([each_way, 0, 0], size)
    matrix = np.vstack(
        [stored, throughput, np.hstack([each, none, -most * each]), np.hstack([none, each, most * each])]
    )
    upper = np.r_[
        np.full(size - 1, battery.capacity), 0, battery.cycles * battery.capacity, np.zeros(size), np.full(size, most)
    ]
    lower = np.r_[np.zeros(size + 1), np.full(2 * size, -np.inf)]
    return LinearConstraint(csc_array(matrix), lower, upper), Bounds(0, np.repeat([most, most, 1], size))


def profit(forecast: list[Floats], actual: list[Floats], hours: float, battery: Battery) -> float:
    """Over a list of days."""
    return float(sum(schedule(planned, hours, battery) @ paid for planned, paid in zip(forecast, actual, strict=True)))
