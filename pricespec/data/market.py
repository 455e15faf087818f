"""One price series with its columns on the grid, and when each column becomes known."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pricespec.data.grid import Grid
from pricespec.errors import counted
from pricespec.numerics.arrays import Bools, Floats, carried_forward, runs
from pricespec.spec.schema import Data

if TYPE_CHECKING:
    import pandas as pd

SHORT_GAP_MINUTES = 180


@dataclass(frozen=True)
class Roles:
    """The target, the known columns, and the observed ones with their delays in periods."""

    target: str
    known: tuple[str, ...]
    observed: Mapping[str, int]

    @classmethod
    def declared(cls, data: Data, target: str, grid: Grid) -> Roles:
        observed = {column: grid.periods_covering(delay) for column, delay in data.observed.items()}
        return cls(target, tuple(dict.fromkeys(data.known)), observed)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.target, *self.known, *self.observed)

    def horizon_of(self, column: str, steps: int) -> int:
        """How far past an origin a column can be seen; negative when it arrives late."""
        return steps if column in self.known else -self.observed.get(column, 0)


@dataclass(frozen=True)
class Market:
    """Columns run from position `start` with short gaps filled. `prices` are as read, on real intervals."""

    name: str
    grid: Grid
    roles: Roles
    start: int
    columns: Mapping[str, Floats]
    prices: pd.Series
    first: int
    """The position of the first price."""
    stop: int
    """The position after the last price."""
    holidays: str | None = None
    gaps: Mapping[str, str] = field(default_factory=dict)
    """What was done about the gaps in each column that has any."""


def wall_clock(index: pd.DatetimeIndex) -> np.typing.NDArray[np.datetime64]:
    return index.tz_localize(None).to_numpy()


def build_market(name: str, table: pd.DataFrame, grid: Grid, roles: Roles, holidays: str | None) -> Market:
    """Lay real intervals on the grid: a repeated hour is averaged and a skipped one is filled."""
    positions = grid.positions(wall_clock(table.index))
    start, size = int(positions.min()), int(np.ptp(positions)) + 1
    priced = positions[table[roles.target].notna().to_numpy()]
    first, stop = int(priced.min()), int(priced.max()) + 1
    exists = np.zeros(size, bool)
    exists[grid.intervals(start, start + size)[1] - start] = True
    limit = max(1, SHORT_GAP_MINUTES // grid.minutes) if grid.is_intraday else 1

    columns, gaps = {}, {}
    for column in roles.columns:
        values = _on_grid(table[column].to_numpy(float), positions - start, size)
        filled = carried_forward(values, limit)
        # Tomorrow's inputs are never invented: past the last price only the skipped hour is filled.
        filled[stop - start :] = np.where(exists, values, filled)[stop - start :]
        columns[column] = filled
        if note := _gap_note((np.isnan(values) & exists)[: stop - start], limit, grid, start):
            gaps[column] = f"`{column}` is missing {note}"
    prices = table[roles.target].dropna()
    return Market(name, grid, roles, start, columns, prices, first, stop, holidays, gaps)


def _on_grid(values: Floats, offsets: np.typing.NDArray[np.int64], size: int) -> Floats:
    known = ~np.isnan(values)
    count = np.bincount(offsets[known], minlength=size)
    return np.bincount(offsets[known], values[known], minlength=size) / np.where(count > 0, count, np.nan)


def _gap_note(missing: Bools, limit: int, grid: Grid, start: int) -> str:
    gaps = [(first, stop - first) for first, stop in runs(missing) if first > 0]
    kinds = {
        "filled from the value before": [gap for gap in gaps if gap[1] <= limit],
        f"skipped as longer than {grid.duration(limit)}": [gap for gap in gaps if gap[1] > limit],
    }
    return "; and ".join(
        f"{counted(sum(length for _, length in found), 'value')} in {counted(len(found), 'gap')} "
        f"(the first at {grid.label(start + found[0][0])}), {treatment}"
        for treatment, found in kinds.items()
        if found
    )
