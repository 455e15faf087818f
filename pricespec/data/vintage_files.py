"""Read a joined file that has several issues of each period, and lay its columns on a timeline as `Vintages`."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricespec.data import column_notes
from pricespec.data.alignment import Aligned
from pricespec.data.market import wall_clock
from pricespec.data.publication import publication, publication_of_issues, visibility
from pricespec.data.reading.candidates import looks_like_price
from pricespec.data.reading.duplicates import merge_duplicates
from pricespec.data.reading.series import Reading, Series
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import find_time_columns
from pricespec.data.reading.times.stamps import NO_OFFSET, read_stamps
from pricespec.data.reading.times.stated import clocks_in_name
from pricespec.data.resample import LEAST_COVER, bounds, intervals_over, overlaps
from pricespec.data.suspects import screen
from pricespec.data.timeline import Timeline
from pricespec.data.vintages import Vintages
from pricespec.errors import DataError
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.spec.schema import Data, Join

_TIMES = 2**32  # more than there can be rows, so that an issue and a time make one sortable number


@dataclass(frozen=True)
class VintageFile:
    """A file in which each interval is forecast, or revised, several times."""

    latest: Series
    """The last issue of each interval."""
    values: pd.DataFrame
    """A row for each issue of each interval, oldest issue first."""
    intervals: Ints
    """For each of those, its row in `latest`."""
    issued: Ints
    """For each of those, when it was issued, in Unix time."""


def read_vintages(
    reading: Reading, column: str, names: dict[str, str], join: Join, clocks: Clocks, notes: list[str]
) -> VintageFile:
    """`column` holds the times of issue, and `names` maps the names in the spec to the file's columns."""
    issued = _times_of_issue(reading, column, join, clocks, notes)
    times, intervals = np.unique(reading.seconds, return_inverse=True)
    keys = np.unique(issued, return_inverse=True)[1] * _TIMES + intervals
    rows = np.argsort(keys, kind="stable")
    values = pd.DataFrame({name: reading.numbers(in_file, rows) for name, in_file in names.items()}, keys[rows])
    values, rows = merge_duplicates(values, rows, reading.table, reading.used)
    last = np.zeros(len(times), np.int64)
    last[intervals[rows]] = rows
    latest = reading.series(last, names, notes, may_be_empty=True)
    return VintageFile(latest, values, intervals[rows], issued[rows])


def _times_of_issue(reading: Reading, column: str, join: Join, clocks: Clocks, notes: list[str]) -> Ints:
    """Where a time of issue could mean two instants, it is the later, which cannot leak."""
    table = reading.table
    try:
        roles = replace(find_time_columns(table, [column]), flag=None)
    except DataError:
        raise DataError(
            f"`{column}` holds no times; name the column that says when each row was issued", ("issued",)
        ) from None
    stamps = read_stamps(table, roles, join.dates, None, notes)
    for row in np.flatnonzero(np.isnat(stamps.day))[:1]:
        problem = f"`{table.cell(column, row)[:40]}` in `{column}` is not a time"
        raise DataError(f"{table.place(row)}: {problem}; every row needs its time of issue", ("issued",))
    wall = stamps.wall
    has_offset = stamps.offset != NO_OFFSET
    if not (stamps.seconds.any() or has_offset.any() or any(":" in cell for cell in table.sample(column))):
        notes.append(f"`{column}` has dates without times, so each issue counts from the end of its day")
        wall = wall + np.timedelta64(1, "D")
    zone = next(iter(clocks_in_name(column)), None) or clocks.file or reading.clocks.file or reading.zone
    local = pd.DatetimeIndex(wall).tz_localize(zone, ambiguous=np.zeros(len(wall), bool), nonexistent="shift_forward")
    return np.where(has_offset, wall.astype(np.int64) - 60 * stamps.offset.astype(np.int64), local.as_unit("s").asi8)


class _Overlaps(NamedTuple):
    """Each pair of a row of the file and a period of the timeline that overlap. Periods count from its start."""

    rows: Ints
    periods: Ints
    shares: Floats
    """How much of the period the row covers."""
    is_inside: Bools
    """False for a period that is outside the timeline, or not traded."""


class _Records(NamedTuple):
    """A value for each issue of each period. Issues are numbered in order of time."""

    issues: Ints
    periods: Ints
    values: Floats


def align_vintages(file: VintageFile, timeline: Timeline, data: Data) -> dict[str, Aligned]:
    """Each issue is brought to the market's resolution on its own."""
    grid = timeline.grid
    starts, ends = bounds(file.latest, grid.calendar)
    pairs = _overlaps(starts, ends, file.intervals, timeline)
    issue_times, issue_of_row = np.unique(file.issued, return_inverse=True)
    published_by_issue = publication_of_issues(issue_times, data, grid)
    source_ends = ends[np.maximum(np.searchsorted(starts, timeline.ends) - 1, 0)]
    aligned = {}
    for name, column in file.values.items():
        records = _over_skipped_periods(_period_means(column.to_numpy(), issue_of_row, pairs), timeline.exists)
        published_by_role = publication(name, data, timeline.ends, source_ends, grid)
        published = np.maximum(published_by_issue[records.issues], published_by_role[records.periods])
        order = np.lexsort((records.periods, records.issues, published))
        vintages = Vintages(
            start=timeline.start,
            positions=timeline.start + records.periods[order],
            values=records.values[order],
            published=published[order],
            is_trusted=name in data.trust,
            is_price=looks_like_price(name),
            holds=name in data.observed and not file.latest.grid.is_intraday,
        )
        note = _note(name, vintages, timeline.due(published_by_role), timeline)
        aligned[name] = Aligned(vintages, note, visibility(name, data, None, has_issues=True))
    return aligned


def _overlaps(starts: Ints, ends: Ints, interval_of_row: Ints, timeline: Timeline) -> _Overlaps:
    """`starts` and `ends` are those of the file's distinct intervals."""
    grid = timeline.grid
    instants, edges = intervals_over(int(starts[0]), int(ends[-1]), grid.calendar)
    rows, buckets, shares = overlaps(starts[interval_of_row], ends[interval_of_row], edges)
    on_calendar = grid.calendar.positions(wall_clock(instants))[buckets]
    positions = grid.from_calendar(on_calendar)
    return _Overlaps(rows, positions - timeline.start, shares, timeline.contains(positions, on_calendar))


def _period_means(values: Floats, issue_of_row: Ints, pairs: _Overlaps) -> _Records:
    """Each issue's time-weighted mean over the periods that it covers well enough."""
    values = values[pairs.rows]
    usable = pairs.is_inside & ~np.isnan(values)
    keys, record = np.unique(issue_of_row[pairs.rows[usable]] * _TIMES + pairs.periods[usable], return_inverse=True)
    cover = np.bincount(record, pairs.shares[usable], len(keys))
    total = np.bincount(record, (pairs.shares * values)[usable], len(keys))
    is_covered = cover >= LEAST_COVER
    issues, periods = np.divmod(keys[is_covered], _TIMES)
    return _Records(issues, periods, (total / cover)[is_covered])


def _over_skipped_periods(records: _Records, exists: Bools) -> _Records:
    """Repeat the last record before a skipped hour, so that it stands for that hour too."""
    next_existing = np.minimum.accumulate(np.where(exists, np.arange(len(exists)), len(exists))[::-1])[::-1]
    counts = np.r_[next_existing[1:], len(exists)][records.periods] - records.periods
    originals = np.repeat(np.arange(len(counts)), counts)
    shifts = np.arange(len(originals)) - (np.cumsum(counts) - counts)[originals]
    return _Records(records.issues[originals], records.periods[originals] + shifts, records.values[originals])


def _note(name: str, vintages: Vintages, due: int, timeline: Timeline) -> str:
    grid = timeline.grid
    positions = np.arange(vintages.start, vintages.start + due)
    values = vintages.latest(positions)
    suspects = [] if vintages.is_trusted or vintages.holds else screen(values, grid.day, vintages.is_price).suspects
    return column_notes.line(
        name,
        column_notes.absence(np.isnan(values), grid, vintages.start),
        "" if vintages.holds else column_notes.gaps(np.isnan(values), timeline.exists, grid, vintages.start),
        column_notes.suspicions(suspects, grid.starts(positions)),
    )
