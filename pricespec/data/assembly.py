"""One market from a price series and the files joined to it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pricespec.data.alignment import Layout, align, shared_layout
from pricespec.data.joins import Joined
from pricespec.data.market import Market, wall_clock
from pricespec.data.publication import Roles
from pricespec.data.reading.reader import Series
from pricespec.data.resample import resampling_grid, to_grid
from pricespec.data.trading_days import trading_grid
from pricespec.data.unpublished import without_unpublished
from pricespec.errors import DataError
from pricespec.spec.schema import Data


def assemble(
    name: str, series: Series, joins: list[Joined], data: Data, notes: list[str]
) -> tuple[Market, dict[str, pd.Series]]:
    """The market, and its columns before any filling. The target is the series' first column."""
    target, grid, as_read = series.values.columns[0], series.grid, dict(series.values.items())
    series = without_unpublished(series, notes)
    if data.resample:
        grid = resampling_grid(data.resample, data.week_starts, grid.timezone)
    elif grid.is_intraday and (changed := series.lengths != series.lengths[-1]).any():
        since = series.values.index[np.flatnonzero(changed)[-1] + 1]
        notes.append(
            f"the resolution changes to {grid.duration(1)} at {since:%Y-%m-%d %H:%M}; earlier values were repeated or "
            "averaged to match, and `resample` chooses another"
        )
    traded = trading_grid(series.grid, wall_clock(series.values[target].dropna().index), data.holidays)
    values = to_grid(series, grid, notes, traded.weekdays)
    as_read = dict(values.items()) if data.resample else as_read
    prices = values[target].dropna()
    if prices.empty:
        raise DataError(
            f"`{target}` has no values at this resolution; choose another column or other rows", ("target",)
        )
    last_rows = [values.index[-1]]
    for joined in joins:
        extra = joined.on(grid, data, notes)
        as_read |= dict(extra.items())
        if extra.index[-1] < prices.index[0] or extra.index[0] > prices.index[-1]:
            raise DataError("this file and the prices have no time in common; check its dates", ("join", joined.index))
        last_rows += [extra.index[-1]] if data.known.keys() & set(extra) else []

    if grid.week > 1:
        grid = replace(grid, weekdays=traded.weekdays, holidays=traded.holidays, open_days=traded.open_days)
    start, first = grid.positions(wall_clock(pd.DatetimeIndex([values.index[0], prices.index[0]]))).tolist()
    stop, end = (
        int(grid.firsts_from(wall_clock(times) + np.timedelta64(1, "s")).max())
        for times in (prices.index[-grid.day :], pd.DatetimeIndex(last_rows))
    )
    layout = shared_layout(Layout(grid, start, stop, max(stop, end)), (grid.holidays, grid.open_days))
    aligned = align(series, values, layout, data)
    for joined in joins:
        aligned |= joined.aligned(layout, data)
    categories = {
        name: words for each in (series, *(join.series for join in joins)) for name, words in each.categories.items()
    }
    roles = replace(Roles.declared(data, target, grid), categories=categories)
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
    )
    return market, as_read
