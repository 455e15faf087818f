"""One price series with its columns on the grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pricespec.data.columns import AnyColumn, Cut
from pricespec.data.conversion import to_wall
from pricespec.data.grid import Grid
from pricespec.data.publication import Roles
from pricespec.data.vintages import Vintages
from pricespec.numerics.arrays import Floats, Times, padded

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Market:
    """A price series and its inputs. Columns run from position `start`; `prices` are as read, on real intervals."""

    name: str
    grid: Grid
    roles: Roles
    start: int
    columns: Mapping[str, AnyColumn]
    prices: pd.Series
    first: int
    """The position of the first price."""
    stop: int
    """The position after the last price."""
    end: int
    """The position after the last row of the prices or of a known column."""
    holidays: str | None = None
    notes: Mapping[str, str] = field(default_factory=dict)
    """What is wrong with each column that is not whole, and what is done about it."""
    visibility: Mapping[str, str] = field(default_factory=dict)
    """What an origin sees of each column, in words."""
    own_name: str | None = None
    """The target's name as a column, if it is one of several series and has no role under that name."""
    formula_inputs: Mapping[str, AnyColumn] = field(default_factory=dict)
    """Columns without a role, until the derived ones have been made from them."""

    @property
    def target(self) -> Floats:
        return self.hindsight(self.roles.target)

    def hindsight(self, name: str) -> Floats:
        """A column as it finally stands, for scoring and describing. No model may see this."""
        column = self.columns[name]
        if isinstance(column, Vintages):
            return column.latest(np.arange(self.start, self.end))
        return padded(column.values, 0, self.end - self.start)

    def cut(self, name: str, origin: int, steps: int) -> Cut:
        """Where knowledge of a column ends, for a forecast of so many steps from an origin."""
        return Cut(self.grid, origin, steps, self.roles.reach_of(name, steps), self.roles.horizon_of(name, steps))


def wall_clock(index: pd.DatetimeIndex) -> Times:
    """The times as the local clock shows them."""
    if index.tz is None:
        return index.to_numpy()
    if index.unit == "s":
        return to_wall(index.asi8, index.tz).view("datetime64[s]")
    return index.tz_localize(None).to_numpy()
