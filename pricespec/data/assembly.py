"""One market from a price series and the files joined to it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricespec.data.alignment import Aligned, align
from pricespec.data.formulas import period_by_period, with_inputs
from pricespec.data.grid import Grid
from pricespec.data.joins import Joined
from pricespec.data.market import Market, wall_clock
from pricespec.data.publication import Roles
from pricespec.data.reading.series import Series
from pricespec.data.resample import resampling_grid, to_grid
from pricespec.data.selection import ColumnSelection
from pricespec.data.timeline import Timeline, shared_timeline
from pricespec.data.trading_days import trading_grid, without_unpublished
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats
from pricespec.spec.schema import Data


class Assembled(NamedTuple):
    market: Market
    as_read: dict[str, pd.Series]
    """The market's columns before any filling."""


@dataclass(frozen=True)
class _Resampled:
    """The files at the market's resolution, on real intervals."""

    grid: Grid
    main: pd.DataFrame
    joined: list[pd.DataFrame]
    prices: pd.Series
    """The target, without its holes."""


@dataclass(frozen=True)
class Assembler:
    """Makes a market of each series of the main file."""

    selection: ColumnSelection
    joins: list[Joined]
    shares_rows: bool
    """Whether every series has the same rows of the main file, so that its inputs are aligned only once."""
    as_written: bool = False
    """Whether the series' zone is only one of several that fit, so that none may be claimed."""
    _inputs: dict[Timeline, dict[str, Aligned]] = field(default_factory=dict)

    def assemble(self, name: str, price_name: str, series: Series, notes: list[str]) -> Assembled:
        """`name` is the market's, and `price_name` its key in the selection's `prices`."""
        selection = self.selection
        as_read = series.values
        if self.as_written:
            as_read = as_read.tz_localize(None)
            series = series.as_written()
        series = self._without_unpublished(series, price_name, notes)
        resampled = self._resample(series, price_name, notes)
        self._check_overlap(resampled)
        if selection.data.resample or price_name in selection.formulas:
            as_read = resampled.main
        market = self._market(name, price_name, series, resampled)
        return Assembled(market, _columns_of([as_read, *resampled.joined]))

    def _without_unpublished(self, series: Series, price_name: str, notes: list[str]) -> Series:
        """Drop the placeholder zeros of the target, or of the prices that it is derived from."""
        formulas = self.selection.formulas
        for column in with_inputs([price_name], formulas) if price_name in formulas else [self.selection.target]:
            if column in series.values and column not in formulas and column not in self.selection.data.known:
                series = without_unpublished(series, column, notes)
        return series

    def _resample(self, series: Series, price_name: str, notes: list[str]) -> _Resampled:
        data, target = self.selection.data, self.selection.target
        grid = _grid_of(series, data, notes)
        traded = trading_grid(series.grid, series.values[target].dropna().index, data.holidays)
        main = to_grid(series, grid, notes, traded.weekdays)
        joined = [join.on(grid, data, notes) for join in self.joins]
        if price_name in self.selection.formulas:
            main = main.assign(**{target: self._derived_target(price_name, main, joined)})
        if grid.week > 1:
            grid = replace(grid, weekdays=traded.weekdays, holidays=traded.holidays, open_days=traded.open_days)
        prices = main[target].dropna()
        if prices.empty:
            message = f"`{target}` has no values at this resolution; choose another column or other rows"
            raise DataError(message, ("target",))
        return _Resampled(grid, main, joined, prices)

    def _derived_target(self, price_name: str, main: pd.DataFrame, joined: list[pd.DataFrame]) -> Floats:
        columns = _columns_of([main, *joined])
        return period_by_period(
            price_name, self.selection.formulas, lambda name: columns[name].reindex(main.index).to_numpy()
        )

    def _check_overlap(self, resampled: _Resampled) -> None:
        priced = resampled.prices.index
        for join, table in zip(self.joins, resampled.joined, strict=True):
            if table.index[-1] < priced[0] or table.index[0] > priced[-1]:
                message = "this file and the prices have no time in common; check its dates"
                raise DataError(message, ("join", join.index))

    def _market(self, name: str, price_name: str, series: Series, resampled: _Resampled) -> Market:
        grid = resampled.grid
        first_rows = pd.DatetimeIndex([resampled.main.index[0], resampled.prices.index[0]])
        start, first = grid.positions(wall_clock(first_rows)).tolist()
        timeline = self._timeline(start, resampled)
        aligned = self._align(series, resampled.main, timeline)
        roles = self._roles(price_name, series, grid)
        return Market(
            name=name,
            grid=grid,
            roles=roles,
            start=start,
            columns={column: aligned[column].column for column in roles.columns},
            prices=resampled.prices,
            first=first,
            stop=timeline.stop,
            end=timeline.end,
            holidays=self.selection.data.holidays,
            notes={column: aligned[column].note for column in roles.columns if aligned[column].note},
            visibility={column: aligned[column].visibility for column in roles.columns},
            own_name=None if price_name in roles.columns else price_name,
            formula_inputs={column: aligned[column].column for column in self.selection.formula_inputs},
        )

    def _timeline(self, start: int, resampled: _Resampled) -> Timeline:
        """It runs to the last row of the main file, or of a joined file that has a known column."""
        grid = resampled.grid
        with_known = [table for table in resampled.joined if self.selection.data.known.keys() & set(table)]
        last_rows = pd.DatetimeIndex([table.index[-1] for table in (resampled.main, *with_known)])
        # In a repeated hour, the last price need not be the latest on the wall clock.
        stop = _position_after(resampled.prices.index[-grid.day :], grid)
        end = max(stop, _position_after(last_rows, grid))
        return shared_timeline(grid, (grid.holidays, grid.open_days), start, stop, end)

    def _align(self, series: Series, main: pd.DataFrame, timeline: Timeline) -> dict[str, Aligned]:
        data, target = self.selection.data, self.selection.target
        if self.shares_rows and timeline in self._inputs:
            aligned = self._inputs[timeline] | align(series, main[[target]], timeline, data)
        else:
            aligned = align(series, main, timeline, data)
            self._inputs.clear()
            self._inputs[timeline] = {name: column for name, column in aligned.items() if name != target}
        for join in self.joins:
            aligned |= join.aligned(timeline, data)
        return aligned

    def _roles(self, price_name: str, series: Series, grid: Grid) -> Roles:
        """A pattern never gives a series its own column as an input."""
        selection = self.selection
        roles = Roles.declared(selection.data, selection.target, grid)
        itself = {selection.prices[price_name]} & selection.by_pattern
        files = [series, *(join.series for join in self.joins)]
        return replace(
            roles,
            observed={name: delay for name, delay in roles.observed.items() if name not in itself},
            categories={name: words for file in files for name, words in file.categories.items()},
        )


def _grid_of(series: Series, data: Data, notes: list[str]) -> Grid:
    grid = series.grid
    if data.resample:
        return resampling_grid(data.resample, data.week_starts, grid.timezone)
    if grid.is_intraday and (differs := series.lengths != series.lengths[-1]).any():
        since = series.values.index[np.flatnonzero(differs)[-1] + 1]
        notes.append(
            f"the resolution changes to {grid.duration(1)} at {since:%Y-%m-%d %H:%M}; earlier values were repeated or "
            "averaged to match, and `resample` chooses another"
        )
    return grid


def _position_after(times: pd.DatetimeIndex, grid: Grid) -> int:
    """The first period that starts after all of these times."""
    return int(grid.firsts_from(wall_clock(times) + np.timedelta64(1, "s")).max())


def _columns_of(tables: list[pd.DataFrame]) -> dict[str, pd.Series]:
    return {name: column for table in tables for name, column in table.items()}
