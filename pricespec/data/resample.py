"""Move a series to another resolution or clock."""

import datetime
from typing import get_args

import numpy as np
import pandas as pd

from pricespec import limits
from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.market import wall_clock
from pricespec.data.reading.reader import Series
from pricespec.errors import DataError, counted
from pricespec.language.duration import MINUTES_IN, MONTHS_IN, Duration
from pricespec.numerics.arrays import Ints
from pricespec.spec.schema import Weekday

_LEAST_COVER = 0.9


def resampling_grid(duration: Duration, week_starts: str, zone: datetime.tzinfo | None) -> Grid:
    if duration.unit in MONTHS_IN and duration.count * MONTHS_IN[duration.unit] <= 12:
        return Grid(months=duration.count * MONTHS_IN[duration.unit], timezone=zone)
    minutes = duration.count * MINUTES_IN.get(duration.unit, 0)
    if not 0 < minutes <= 366 * DAY_MINUTES or max(minutes, DAY_MINUTES) % min(minutes, DAY_MINUTES):
        raise DataError(f"cannot resample to `{duration}`; use a step such as 15min, 1h, 1d, 1w or 1mo", ("resample",))
    phase = get_args(Weekday).index(week_starts) * DAY_MINUTES if minutes % MINUTES_IN["w"] == 0 else 0
    return Grid(minutes, phase=phase, timezone=zone)


def to_grid(series: Series, grid: Grid, notes: list[str]) -> pd.DataFrame:
    """The time-weighted mean over each real interval of the grid, which repeats a value if the grid is finer.

    An interval that is less than nine tenths covered has no value, and the last one must be whole.
    """
    index = series.values.index
    if series.grid == grid and (not grid.is_intraday or (series.lengths == series.lengths[0]).all()):
        return series.values
    starts, ends = _bounds(series, grid)
    edges = np.array([starts[0], ends[-1] - 1]).astype("datetime64[s]")
    local = pd.DatetimeIndex(edges, tz="UTC").tz_convert(grid.timezone) if grid.timezone else pd.DatetimeIndex(edges)
    first, last = grid.positions(wall_clock(local)).tolist()
    if last - first > limits.GRID_PERIODS:
        raise DataError(
            f"that resolution is over the limit of {limits.GRID_PERIODS:,} periods; use a coarser one", ("resample",)
        )
    instants = grid.intervals(first, last + grid.day + 2)[0]
    cuts = instants.as_unit("s").asi8
    cuts = cuts[: np.searchsorted(cuts, ends[-1]) + 1]

    # Pieces that each lie within one interval of the series and one of the grid.
    points = np.sort(pd.unique(np.concatenate([starts, ends, cuts])))
    source, bucket = (np.searchsorted(edge, points[:-1], side="right") - 1 for edge in (starts, cuts))
    inside = (source >= 0) & (bucket >= 0) & (points[:-1] < ends[source])
    source, bucket, sizes = source[inside], bucket[inside], np.diff(points)[inside]
    shares = sizes / np.diff(cuts)[bucket]
    columns = {}
    for name, column in series.values.items():
        values = column.to_numpy()[source]
        known = np.isfinite(values)
        cover = np.bincount(bucket[known], shares[known], minlength=len(cuts) - 1)
        total = np.bincount(bucket[known], (shares * values)[known], minlength=len(cuts) - 1)
        enough = cover >= _LEAST_COVER
        enough[bucket[known][-1:]] &= cover[bucket[known][-1:]] > 1 - 1e-9
        columns[name] = total / np.where(enough, cover, np.nan)
        if partial := int(((cover > 0) & ~enough).sum()):
            notes.append(
                f"`{name}` covers only part of {counted(partial, f'{grid.duration(1)} period')}, left without a value"
            )
    return pd.DataFrame(columns, instants[: len(cuts) - 1].rename(index.name))


def _bounds(series: Series, grid: Grid) -> tuple[Ints, Ints]:
    """Each interval's start and end in Unix time. Days and longer periods are those of the market's calendar."""
    own, index = series.grid, series.values.index
    if own.is_intraday:
        if (own.timezone is None) != (grid.timezone is None):
            raise DataError("one file has a time zone and another has none; set the market's `timezone`", ("timezone",))
        starts = index.as_unit("s").asi8
        return starts, np.minimum(starts + series.lengths, np.r_[starts[1:], np.iinfo(np.int64).max])
    positions = own.positions(wall_clock(index))
    on_market = Grid(own.minutes, own.months, own.phase, grid.timezone)
    return on_market.starts(positions).as_unit("s").asi8, on_market.starts(positions + 1).as_unit("s").asi8
