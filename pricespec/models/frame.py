"""The shape of a forecasting task, without its data."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from pricespec.data.grid import Grid
from pricespec.data.publication import Roles

_LEAST_DAYS, _LEAST_PERIODS = 28, 26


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
    estimates: bool = True
    """Whether a known column's missing values for the period being forecast may be estimated."""
    is_joint: bool = False
    """Whether the joint distribution of the steps is wanted. No model is told, so none is fitted again for it."""

    def narrowed(self, columns: Collection[str], has_quantiles: bool) -> "Frame":
        """All that a model with these needs is told of the task, and so all that its identity has to hold."""
        grid = replace(self.grid, holidays=None, open_days=())
        levels = self.quantiles * has_quantiles
        return replace(self, grid=grid, roles=self.roles.only(columns), quantiles=levels, is_joint=False)

    @property
    def steps(self) -> int:
        """How many periods a model forecasts: through the gap to the end of the horizon."""
        return self.gap + self.horizon

    @property
    def delivery_spacing(self) -> int:
        """Deliveries can start at every multiple of this, so at midnight when origins are whole days apart."""
        return math.gcd(self.step, self.grid.day)

    beat = delivery_spacing  # its earlier name, which other packages' models may use

    def whole_days(self, periods: int) -> int:
        """Round a length up to whole days."""
        return -(-periods // self.grid.day) * self.grid.day

    def span(self, days: int, coarse: int) -> int:
        """A default length: so many days of intraday data, or so many periods of coarser data."""
        return days * self.grid.day if self.grid.is_intraday else coarse

    def least_history(self, available: int) -> int:
        """How many periods it takes to learn a column's effect, where the target has so many."""
        return min(self.span(_LEAST_DAYS, _LEAST_PERIODS), available // 2)
