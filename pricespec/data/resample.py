"""Move a series to another resolution or clock."""

import datetime
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from pricespec import limits
from pricespec.data.grid import DAY_MINUTES, EVERY_DAY, Grid
from pricespec.data.market import wall_clock
from pricespec.data.reading.series import Series
from pricespec.errors import DataError, counted, listed
from pricespec.language.duration import MINUTES_IN, MONTHS_IN, Duration
from pricespec.numerics.arrays import Floats, Ints
from pricespec.spec.schema import Weekday

LEAST_COVER = 0.9
"""The share of a period that must have values for it to get a mean. Chosen by judgement."""
_LEAST_TRADED_COVER = 0.4  # three days of a week, which holidays can come down to


def resampling_grid(duration: Duration, week_starts: str, zone: datetime.tzinfo | None) -> Grid:
    """The grid that `resample` asks for."""
    if duration.unit in MONTHS_IN and duration.count * MONTHS_IN[duration.unit] <= 12:
        return Grid(months=duration.count * MONTHS_IN[duration.unit], timezone=zone)
    minutes = duration.count * MINUTES_IN.get(duration.unit, 0)
    if not 0 < minutes <= 366 * DAY_MINUTES or max(minutes, DAY_MINUTES) % min(minutes, DAY_MINUTES):
        raise DataError(f"cannot resample to `{duration}`; use a step such as 15min, 1h, 1d, 1w or 1mo", ("resample",))
    phase = get_args(Weekday).index(week_starts) * DAY_MINUTES if minutes % MINUTES_IN["w"] == 0 else 0
    return Grid(minutes, phase=phase, timezone=zone)


def to_grid(series: Series, grid: Grid, notes: list[str], weekdays: tuple[int, ...] = EVERY_DAY) -> pd.DataFrame:
    """The time-weighted mean over each real interval of the grid, which repeats a value if the grid is finer.

    An interval that is less than nine tenths covered has no value, and the last one must be whole. If the
    series is only traded on some `weekdays`, the others do not count against it.
    """
    index = series.values.index
    if series.grid == grid and (not grid.is_intraday or (series.lengths == series.lengths[0]).all()):
        return series.values
    starts, ends = bounds(series, grid)
    instants, edges = intervals_over(int(starts[0]), int(ends[-1]), grid)
    source, bucket, shares = overlaps(starts, ends, edges)
    skips_days = weekdays != EVERY_DAY and grid.week == 1
    columns = {}
    names_by_partial_count: dict[int, list[str]] = {}
    for name, column in series.values.items():
        values = column.to_numpy()[source]
        known = np.isfinite(values)
        cover = np.bincount(bucket[known], shares[known], minlength=len(edges) - 1)
        total = np.bincount(bucket[known], (shares * values)[known], minlength=len(edges) - 1)
        enough = cover >= (_LEAST_TRADED_COVER if skips_days else LEAST_COVER)
        last = bucket[known][-1:]
        if skips_days:  # the last interval is whole if the next traded period lies beyond it
            traded = replace(series.grid, weekdays=weekdays)
            following = traded.firsts_from(grid.wall_at(ends[source[known][-1:]]))
            enough[last] &= traded.wall(following) >= grid.wall_at(edges[last + 1])
        else:
            enough[last] &= cover[last] > 1 - 1e-9
        columns[name] = total / np.where(enough, cover, np.nan)
        if partial := int(((cover > 0) & ~enough).sum()):
            names_by_partial_count.setdefault(partial, []).append(str(name))
    for partial, names in names_by_partial_count.items():
        periods = counted(partial, f"{grid.duration(1)} period")
        notes.append(f"{listed(names, 5)} cover{'s' * (len(names) == 1)} only part of {periods}, left without a value")
    return pd.DataFrame(columns, instants.rename(index.name))


def intervals_over(start: int, end: int, grid: Grid) -> tuple[pd.DatetimeIndex, Ints]:
    """The grid's real intervals between two Unix times: their starts, and their edges in Unix time."""
    first, last = grid.positions(grid.wall_at(np.array([start, end - 1]))).tolist()
    if last - first > limits.GRID_PERIODS:
        raise DataError(
            f"that resolution is over the limit of {limits.GRID_PERIODS:,} periods; use a coarser one", ("resample",)
        )
    instants = grid.intervals(first - grid.day // 24, last + grid.day + 2)[0]
    edges = instants.as_unit("s").asi8
    since = np.searchsorted(edges, start, side="right") - 1
    until = np.searchsorted(edges, end)
    return instants[since:until], edges[since : until + 1]


def overlaps(starts: Ints, ends: Ints, edges: Ints) -> tuple[Ints, Ints, Floats]:
    """Each pair of an interval and a bucket between two edges that overlap, with the share of the bucket covered."""
    first = np.searchsorted(edges, starts, side="right") - 1
    stop = np.searchsorted(edges, ends)
    source = np.repeat(np.arange(len(starts)), stop - first)
    bucket = np.arange(len(source)) + (stop - np.cumsum(stop - first))[source]
    sizes = np.minimum(ends[source], edges[bucket + 1]) - np.maximum(starts[source], edges[bucket])
    return source, bucket, sizes / np.diff(edges)[bucket]


def bounds(series: Series, grid: Grid) -> tuple[Ints, Ints]:
    """Each interval's start and end in Unix time. Days and longer periods are those of the market's calendar."""
    index = series.values.index
    if series.grid.is_intraday:
        if (series.grid.timezone is None) != (grid.timezone is None):
            raise DataError("one file has a time zone and another has none; set the market's `timezone`", ("timezone",))
        starts = index.as_unit("s").asi8
        ends = starts + series.lengths
        np.minimum(ends[:-1], starts[1:], out=ends[:-1])
        return starts, ends
    positions = series.grid.positions(wall_clock(index))
    on_market = replace(series.grid.calendar, timezone=grid.timezone)
    return on_market.starts(positions).as_unit("s").asi8, on_market.starts(positions + 1).as_unit("s").asi8
