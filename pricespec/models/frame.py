"""The shape of a forecasting task, without its data."""

import math
from dataclasses import dataclass

from pricespec.data.grid import Grid
from pricespec.data.market import Roles


@dataclass(frozen=True)
class Frame:
    """Lengths are in periods. An origin is the first period whose price is unknown."""

    grid: Grid
    roles: Roles
    horizon: int
    gap: int = 0
    step: int = 1
    holidays: str | None = None
    seed: int = 0
    quantiles: tuple[float, ...] = ()

    @property
    def steps(self) -> int:
        """How many periods a model forecasts: through the gap to the end of the horizon."""
        return self.gap + self.horizon

    @property
    def beat(self) -> int:
        """Deliveries can start at every multiple of this, so at midnight when origins are whole days apart."""
        return math.gcd(self.step, self.grid.day)

    def whole_days(self, periods: int) -> int:
        """Round a length up to whole days."""
        return -(-periods // self.grid.day) * self.grid.day

    def span(self, days: int, coarse: int) -> int:
        """A default length: so many days of intraday data, or so many periods of coarser data."""
        return days * self.grid.day if self.grid.is_intraday else coarse
