"""Read a joined file that has several issues of each period, and lay it on a market's grid."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricespec.data import column_notes
from pricespec.data.alignment import Aligned, Layout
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
from pricespec.data.vintages import Vintages
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints
from pricespec.spec.schema import Data, Join

_TIMES = 2**32  # more than there can be rows, so that an issue and a time make one sortable number


@dataclass(frozen=True)
class Issues:
    latest: Series
    """The last issue of each interval."""
    values: pd.DataFrame
    """A row for each issue of each interval, oldest issue first."""
    intervals: Ints
    """For each of those, its row in `latest`."""
    issued: Ints
    """For each of those, when it was issued, in Unix time."""


def read_issues(
    reading: Reading, column: str, names: dict[str, str], join: Join, clocks: Clocks, notes: list[str]
) -> Issues:
    """`column` holds the times of issue, and `names` maps each column to give to the one in the file."""
    issued = _times_of_issue(reading, column, join, clocks, notes)
    times, intervals = np.unique(reading.seconds, return_inverse=True)
    keys = np.unique(issued, return_inverse=True)[1] * _TIMES + intervals
    rows = np.argsort(keys, kind="stable")
    values = pd.DataFrame({name: reading.numbers(read, rows) for name, read in names.items()}, keys[rows])
    values, rows = merge_duplicates(values, rows, reading.table, reading.used)
    last = np.zeros(len(times), np.int64)
    last[intervals[rows]] = rows
    return Issues(reading.series(last, names, notes, may_be_empty=True), values, intervals[rows], issued[rows])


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
    wall, has_offset = stamps.wall, stamps.offset != NO_OFFSET
    if not (stamps.seconds.any() or has_offset.any() or any(":" in cell for cell in table.sample(column))):
        notes.append(f"`{column}` has dates without times, so each issue counts from the end of its day")
        wall = wall + np.timedelta64(1, "D")
    zone = next(iter(clocks_in_name(column)), None) or clocks.file or reading.clocks.file or reading.zone
    local = pd.DatetimeIndex(wall).tz_localize(zone, ambiguous=np.zeros(len(wall), bool), nonexistent="shift_forward")
    return np.where(has_offset, wall.astype(np.int64) - 60 * stamps.offset.astype(np.int64), local.as_unit("s").asi8)


def align_issues(issues: Issues, layout: Layout, data: Data) -> dict[str, Aligned]:
    """Each issue is brought to the market's resolution on its own."""
    grid, own = layout.grid, issues.latest.grid
    starts, ends = bounds(issues.latest, grid.calendar)
    instants, cuts = intervals_over(int(starts[0]), int(ends[-1]), grid.calendar)
    rows, buckets, shares = overlaps(starts[issues.intervals], ends[issues.intervals], cuts)
    on_calendar = grid.calendar.positions(wall_clock(instants))[buckets]
    offsets = grid.from_calendar(on_calendar) - layout.start
    inside = (grid.to_calendar(offsets + layout.start) == on_calendar) & (offsets >= 0) & (offsets < len(layout.ends))
    times, issue_of = np.unique(issues.issued, return_inverse=True)
    first_origins = publication_of_issues(times, data, grid)
    source_ends = ends[np.maximum(np.searchsorted(starts, layout.ends) - 1, 0)]
    aligned = {}
    for name, column in issues.values.items():
        values = column.to_numpy()[rows]
        known = inside & ~np.isnan(values)
        keys, record = np.unique(issue_of[rows[known]] * _TIMES + offsets[known], return_inverse=True)
        cover, total = (np.bincount(record, each[known], len(keys)) for each in (shares, shares * values))
        whole = cover >= LEAST_COVER
        (issue, offset), means = np.divmod(keys[whole], _TIMES), (total / cover)[whole]
        kept, offset = _over_skipped_periods(offset, layout)
        by_role = publication(name, data, layout.ends, source_ends, grid)
        published = np.maximum(first_origins[issue[kept]], by_role[offset])
        order = np.lexsort((offset, issue[kept], published))
        vintages = Vintages(
            layout.start,
            layout.start + offset[order],
            means[kept][order],
            published[order],
            is_trusted=name in data.trust,
            is_price=looks_like_price(name),
            holds=name in data.observed and not own.is_intraday,
        )
        note = _note(name, vintages, layout.due(by_role), layout)
        aligned[name] = Aligned(vintages, note, visibility(name, data, None, has_issues=True))
    return aligned


def _over_skipped_periods(offsets: Ints, layout: Layout) -> tuple[Ints, Ints]:
    """Records, by index and period, in which the last one before a skipped hour also stands for that hour."""
    exists = layout.exists
    following = np.minimum.accumulate(np.where(exists, np.arange(len(exists)), len(exists))[::-1])[::-1]
    counts = np.r_[following[1:], len(exists)][offsets] - offsets
    kept = np.repeat(np.arange(len(offsets)), counts)
    return kept, offsets[kept] + np.arange(len(kept)) - (np.cumsum(counts) - counts)[kept]


def _note(name: str, vintages: Vintages, due: int, layout: Layout) -> str:
    grid, positions = layout.grid, np.arange(vintages.start, vintages.start + due)
    values = vintages.as_of(positions, int(vintages.published.max(initial=0)))
    suspects = [] if vintages.is_trusted or vintages.holds else screen(values, grid.day, vintages.is_price).suspects
    return column_notes.line(
        name,
        column_notes.absence(np.isnan(values), grid, vintages.start),
        "" if vintages.holds else column_notes.gaps(np.isnan(values), layout.exists, grid, vintages.start),
        column_notes.suspicions(suspects, grid.starts(positions)),
    )
