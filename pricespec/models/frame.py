"""The shape of a forecasting task, without its data."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from pricespec.data.grid import Grid
from pricespec.data.publication import Roles

# The history from which a column's effect is learnt: days of intraday data, or periods of coarser. Set by judgement.
_LEAST_DAYS = 28
_LEAST_PERIODS = 26


@dataclass(frozen=True)
class Frame:
    """A forecasting task. Lengths are counts of periods.

    An origin is the first period whose price is unknown. A model forecasts `steps` periods from there: first the
    `gap`, which is not delivered, and then the `horizon`.
    """

    grid: Grid
    """The periods. `grid.day`, `grid.week` and `grid.season` count those in each cycle, and are at least 1."""
    roles: Roles
    """The columns' names: `roles.target`, `roles.known` (in advance) and `roles.observed` (after the event)."""
    horizon: int
    gap: int = 0
    step: int = 1
    """The distance between origins."""
    holidays: str | None = None
    """The spec's calendar of public holidays, such as `DE`."""
    seed: int = 0
    """The spec's seed. Models draw from `View.seed`."""
    quantiles: tuple[float, ...] = ()
    """The levels wanted, between 0 and 1. Empty for a model that gives no quantiles itself."""
    estimates: bool = True
    """Whether a known column's missing values for the period being forecast may be estimated."""
    is_joint: bool = False
    """Whether the joint distribution of the steps is wanted. Always false in a view, so that no fit depends on it."""

    def narrowed(self, columns: Collection[str], has_quantiles: bool) -> "Frame":
        """The task as a model with these needs sees it. What is left out cannot change its cache key."""
        grid = replace(self.grid, holidays=None, open_days=())
        levels = self.quantiles if has_quantiles else ()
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
        """A default length in periods: `days` days of intraday data, or `coarse` periods of daily or coarser data."""
        return days * self.grid.day if self.grid.is_intraday else coarse

    def validation_span(self, days: int, coarse: int) -> int:
        """A `span` of past forecasts, longer by the gap, since the latest ones have no outcome yet."""
        return self.span(days, coarse) + self.whole_days(self.gap)

    def least_history(self, available: int) -> int:
        """How many periods it takes to learn a column's effect, when the target has `available` periods."""
        return min(self.span(_LEAST_DAYS, _LEAST_PERIODS), available // 2)
