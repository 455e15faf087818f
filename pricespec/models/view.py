"""What a model may see at one origin."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pricespec.data.grid import Grid
from pricespec.data.market import Market
from pricespec.errors import ModelError, ShortHistoryError
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Floats, carried_forward, ending_with, folded, padded


@dataclass(frozen=True)
class View:
    """Copies of the data, cut where knowledge ends. Nothing here refers back to the market.

    Every array begins at position `start`. `target` is the series to model and ends at `origin`: the price,
    or what an enclosing expression made of it, such as residuals.
    """

    frame: Frame
    origin: int
    start: int
    target: Floats
    columns: Mapping[str, Floats]
    provisional: int = 0
    """For how many periods before the origin some column holds a forecast in place of a late actual."""

    @classmethod
    def cut(cls, market: Market, frame: Frame, origin: int, columns: frozenset[str]) -> "View":
        def visible(column: str) -> Floats:
            stop = origin + market.roles.horizon_of(column, frame.steps)
            return padded(market.columns[column], 0, stop - market.start)

        seen = {column: visible(column) for column in market.roles.columns if column in columns}
        return cls(frame, origin, market.start, visible(market.roles.target), seen)

    @property
    def grid(self) -> Grid:
        return self.frame.grid

    @property
    def steps(self) -> int:
        return self.frame.steps

    @property
    def seed(self) -> int:
        """A seed that depends only on the spec's seed and the calendar."""
        return (self.frame.seed * 1_000_003 + self.origin) % (2**31 - 1)

    def read(self, column: str, start: int, stop: int) -> Floats:
        """A column between two positions, with NaN wherever it is missing or not yet known."""
        if column not in self.columns:
            raise ModelError(f"the model reads `{column}` without naming it in its `columns` method")
        return padded(self.columns[column], start - self.start, stop - self.start)

    def past(self, start: int, stop: int) -> Floats:
        """The target between two positions, with NaN wherever it is missing or not yet known."""
        return padded(self.target, start - self.start, stop - self.start)

    def window_start(self, window: int) -> int:
        return min(max(self.start, self.origin - window), self.origin)

    def series(self, window: int, at_least: int) -> Floats:
        """The last `window` values of the target without gaps, for models that need an unbroken series.

        A long gap is bridged with the same time on the last day before it.
        """
        values = self.past(self.window_start(window), self.origin)
        self.require(int(np.isfinite(values).sum()), at_least)
        if np.isnan(values[-1]):
            raise self.missing(self.frame.roles.target, self.origin - 1)
        if np.isnan(values).any():
            values = values[np.isfinite(values).argmax() :]
            values = carried_forward(carried_forward(folded(values, self.grid.day)).ravel()[-len(values) :])
        return values

    def require(self, have: int, need: int) -> None:
        """Fail, saying how much history would do, when `have` usable periods are fewer than `need`."""
        if have < need:
            raise ShortHistoryError(
                f"too little history: needs {self.grid.duration(need)} of usable training data and has "
                f"{self.grid.duration(have)}; start the backtest later, widen `window` or supply more data"
            )

    def missing(self, column: str, position: int) -> ModelError:
        """The error for a value that a forecast needs and the data lacks."""
        where = f"needs `{column}` at {self.grid.label(position)}"
        if position < self.start:
            return ShortHistoryError(f"{where}, before the data begins; start later or supply more history")
        return ModelError(f"{where}, which is missing; supply it, or cover the model with `Fallback[...]`")

    def with_target(self, target: Floats) -> "View":
        """The same view with another series to model, which ends at the origin too."""
        return replace(self, target=ending_with(target, len(self.target)))

    def with_prices(self, prices: Floats) -> "View":
        """The same view with other values for the target column, as variables read it."""
        column = self.frame.roles.target
        return replace(self, columns={**self.columns, column: prices}) if column in self.columns else self
