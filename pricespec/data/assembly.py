"""One market from a price series and the files joined to it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pricespec.data.alignment import Aligned, Layout, align, shared_layout
from pricespec.data.choice import Choice
from pricespec.data.formulas import behind, period_by_period
from pricespec.data.grid import Grid
from pricespec.data.joins import Joined
from pricespec.data.market import Market, wall_clock
from pricespec.data.publication import Roles
from pricespec.data.reading.series import Series
from pricespec.data.resample import resampling_grid, to_grid
from pricespec.data.trading_days import trading_grid
from pricespec.data.unpublished import without_unpublished
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats
from pricespec.spec.schema import Data


@dataclass(frozen=True)
class Assembler:
    choice: Choice
    joins: list[Joined]
    shares_rows: bool
    """Whether every series has the same rows of the main file, so that its inputs are aligned only once."""
    as_written: bool = False
    """Whether the series' zone is only one of several that fit, so that none may be claimed."""
    _inputs: dict[Layout, dict[str, Aligned]] = field(default_factory=dict)

    def market(self, name: str, entry: str, series: Series, notes: list[str]) -> tuple[Market, dict[str, pd.Series]]:
        """The market, and its columns before any filling. `entry` is its name among the choice's prices."""
        choice, data, target = self.choice, self.choice.data, self.choice.target
        as_read = dict((series.values.tz_localize(None) if self.as_written else series.values).items())
        series, is_derived = series.as_written() if self.as_written else series, entry in choice.formulas
        for each in behind([entry], choice.formulas) if is_derived else [target]:
            if each in series.values and each not in {*choice.formulas, *data.known}:
                series = without_unpublished(series, each, notes)
        grid = _grid_of(series, data, notes)
        traded = trading_grid(series.grid, series.values[target].dropna().index, data.holidays)
        values = to_grid(series, grid, notes, traded.weekdays)
        extras = [joined.on(grid, data, notes) for joined in self.joins]
        if is_derived:
            values = values.assign(**{target: self._derived_target(entry, values, extras)})
        as_read = dict(values.items()) if data.resample or is_derived else as_read
        prices = values[target].dropna()
        if prices.empty:
            raise DataError(
                f"`{target}` has no values at this resolution; choose another column or other rows", ("target",)
            )
        last_rows = [values.index[-1]]
        for joined, extra in zip(self.joins, extras, strict=True):
            as_read |= dict(extra.items())
            if extra.index[-1] < prices.index[0] or extra.index[0] > prices.index[-1]:
                raise DataError(
                    "this file and the prices have no time in common; check its dates", ("join", joined.index)
                )
            last_rows += [extra.index[-1]] if data.known.keys() & set(extra) else []

        if grid.week > 1:
            grid = replace(grid, weekdays=traded.weekdays, holidays=traded.holidays, open_days=traded.open_days)
        start, first = grid.positions(wall_clock(pd.DatetimeIndex([values.index[0], prices.index[0]]))).tolist()
        stop, end = (
            int(grid.firsts_from(wall_clock(times) + np.timedelta64(1, "s")).max())
            for times in (prices.index[-grid.day :], pd.DatetimeIndex(last_rows))
        )
        layout = shared_layout(Layout(grid, start, stop, max(stop, end)), (grid.holidays, grid.open_days))
        aligned, roles = self._aligned(series, values, layout), self._roles(entry, series, grid)
        market = Market(
            name,
            grid,
            roles,
            start,
            {column: aligned[column].column for column in roles.columns},
            prices,
            first,
            stop,
            layout.end,
            data.holidays,
            {column: aligned[column].note for column in roles.columns if aligned[column].note},
            {column: aligned[column].visibility for column in roles.columns},
            None if entry in roles.columns else entry,
            {column: aligned[column].column for column in choice.ingredients},
        )
        return market, as_read

    def _derived_target(self, entry: str, values: pd.DataFrame, extras: list[pd.DataFrame]) -> Floats:
        columns = {name: column for table in (values, *extras) for name, column in table.items()}
        return period_by_period(
            entry, self.choice.formulas, lambda name: columns[name].reindex(values.index).to_numpy()
        )

    def _aligned(self, series: Series, values: pd.DataFrame, layout: Layout) -> dict[str, Aligned]:
        data, target = self.choice.data, self.choice.target
        # By identity, as layouts that differ only in their holidays are equal.
        if self.shares_rows and any(each is layout for each in self._inputs):
            aligned = self._inputs[layout] | align(series, values[[target]], layout, data)
        else:
            aligned = align(series, values, layout, data)
            self._inputs.clear()
            self._inputs[layout] = {name: column for name, column in aligned.items() if name != target}
        for joined in self.joins:
            aligned |= joined.aligned(layout, data)
        return aligned

    def _roles(self, entry: str, series: Series, grid: Grid) -> Roles:
        """A pattern never gives a series its own column."""
        roles, own = Roles.declared(self.choice.data, self.choice.target, grid), {self.choice.prices[entry]}
        files = [series, *(joined.series for joined in self.joins)]
        return replace(
            roles,
            observed={name: late for name, late in roles.observed.items() if name not in own & self.choice.by_pattern},
            categories={name: words for each in files for name, words in each.categories.items()},
        )


def _grid_of(series: Series, data: Data, notes: list[str]) -> Grid:
    grid = series.grid
    if data.resample:
        return resampling_grid(data.resample, data.week_starts, grid.timezone)
    if grid.is_intraday and (changed := series.lengths != series.lengths[-1]).any():
        since = series.values.index[np.flatnonzero(changed)[-1] + 1]
        notes.append(
            f"the resolution changes to {grid.duration(1)} at {since:%Y-%m-%d %H:%M}; earlier values were repeated or "
            "averaged to match, and `resample` chooses another"
        )
    return grid
