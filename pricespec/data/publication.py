"""The one rule for time: a forecast may use a value if, and only if, it had been published when it was made.

A value's publication is kept as the position of the first origin that may see it. Whoever needs to know what is
visible when asks this module, and keeps no arithmetic of their own.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.language.duration import MINUTES_IN, MONTHS_IN, Duration
from pricespec.numerics.arrays import Ints, Times
from pricespec.spec.schema import Data

_LONGEST_WAIT_YEARS = 300  # spans all the dates that are read, and keeps the arithmetic in range


@dataclass(frozen=True)
class Roles:
    """Which column is the target, which are known ahead and which are observed. Lengths are periods."""

    target: str
    known: tuple[str, ...]
    observed: Mapping[str, int]
    """How late each arrives."""
    reach: Mapping[str, int] = field(default_factory=dict)
    """How far past the origin a known column is published, if there is a limit."""
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For a column of words, the words in order of first appearance. Its values are their indices."""
    given: tuple[str, ...] = ()
    """Columns with no role that `Given` reads. They are no model's input."""
    derived: tuple[str, ...] = field(default=(), compare=False)
    """Those of the known and observed columns that are worked out from others, which no pattern takes."""

    @classmethod
    def declared(cls, data: Data, target: str, grid: Grid) -> Roles:
        observed = {column: grid.periods_covering(delay) for column, delay in data.observed.items()}
        reach = {column: grid.periods_covering(far) for column, far in data.known.items() if isinstance(far, Duration)}
        return cls(target, tuple(data.known), observed, reach)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.target, *self.known, *self.observed)

    def with_given(self, columns: Collection[str]) -> Roles:
        """These known columns are for `Given` alone."""
        return replace(self, known=tuple(name for name in self.known if name not in columns), given=tuple(columns))

    def with_derived(self, name: str, inputs: Collection[str]) -> Roles:
        """A column that is visible no earlier than any of its inputs. One without a role arrives as the target does."""
        roles = replace(self, derived=(*self.derived, name))
        if not all(column in self.known for column in inputs):
            return replace(roles, observed={**self.observed, name: max(map(self.delay, inputs))})
        reaches = [self.reach[column] for column in inputs if column in self.reach]
        reach = {**self.reach, name: min(reaches)} if reaches else dict(self.reach)
        return replace(roles, known=(*self.known, name), reach=reach)

    def only(self, columns: Collection[str]) -> Roles:
        """The roles of the target and these columns, in an order that does not depend on the spec's."""
        names = sorted(columns)
        return Roles(
            self.target,
            tuple(name for name in names if name in self.known),
            {name: self.observed[name] for name in names if name in self.observed},
            {name: self.reach[name] for name in names if name in self.reach},
            {name: self.categories[name] for name in names if name in self.categories},
            tuple(name for name in names if name in self.given),
        )

    def delay(self, column: str) -> int:
        return self.observed.get(column, 0)

    def horizon_of(self, column: str, steps: int) -> int:
        """How far past an origin a model may read a column; negative when it arrives late."""
        return steps if column in self.known or column in self.given else -self.delay(column)

    def reach_of(self, column: str, steps: int) -> int:
        """How much of that can have been published. The rest is estimated."""
        return min(self.horizon_of(column, steps), self.reach.get(column, steps))

    def freshest_lag(self, column: str, steps: int, day: int) -> int:
        """The smallest lag in whole days at which a column can be read for every one of so many steps."""
        return -((self.horizon_of(column, steps) - steps) // day) * day


def publication(column: str, data: Data, period_ends: Ints, source_ends: Ints, grid: Grid) -> Ints:
    """The first origin that may see each period of a column. Times are in Unix seconds.

    `source_ends` is when the last of the file's own intervals that a period draws on is over.
    """
    if column not in data.known:
        wait = data.observed.get(column, Duration(0))
        return np.maximum.accumulate(_first_origins(np.maximum(period_ends, source_ends), wait, grid))
    if isinstance(reach := data.known[column], Duration):
        return np.maximum.accumulate(_first_origins(period_ends, Duration(-reach.count, reach.unit), grid))
    return np.zeros(len(period_ends), np.int64)


def publication_of_issues(issued: Ints, data: Data, grid: Grid) -> Ints:
    """The first origin whose cutoff is at or after each time of issue."""
    assert data.cutoff is not None
    return _first_origins(issued, data.cutoff, grid)


def count_published(published: Ints, origins: Ints | int) -> Ints:
    """How many values, in order of publication, each origin may see."""
    return np.asarray(np.searchsorted(published, origins, side="right"))


def own_origins(positions: Ints, origin: int, steps: int, day: int, lead: int = 0) -> Ints:
    """The origin from which each period would have been forecast `lead` days further ahead than the first.

    Earlier origins are taken to lie whole strides before this one, and none is later than it.
    """
    stride = origin_stride(steps, day)
    return origin + np.minimum((positions - origin) // stride * stride - lead * day, 0)


def origin_stride(steps: int, day: int) -> int:
    """The periods between one origin and the next: the horizon if it divides a day, or else a day."""
    return steps if day % steps == 0 else day


def visibility(column: str, data: Data, file_period: Duration | None, has_issues: bool) -> str:
    """What an origin sees of a column, in words. `file_period` is given if it is coarser than the market's."""
    if column in data.known:
        reach = data.known[column]
        if isinstance(reach, Duration):
            text = f"up to {reach} past the origin, and estimated beyond"
        else:
            text = "to the end of the period being forecast"
    else:
        delay = data.observed.get(column, Duration(0))
        text = f"up to {delay} before the origin" if delay.count else "up to the origin"
        text += f", in whole periods of {file_period}, the last of which holds" if file_period else ""
    return text + (f", as last issued {data.cutoff} or more before the origin" if has_issues else "")


def _first_origins(instants: Ints, wait: Duration, grid: Grid) -> Ints:
    """The first origin that lies `wait` or more after each instant.

    Hours and minutes are time elapsed. Days and months follow the market's calendar.
    """
    if not len(instants):
        return instants
    if wait.unit in MONTHS_IN or (wait.count and MINUTES_IN.get(wait.unit, 0) >= DAY_MINUTES):
        return grid.firsts_from(_on_calendar(instants, wait, grid))
    instants = instants + 60 * _minutes_in(wait)
    first, last = grid.positions(grid.wall_at(np.array([instants.min(), instants.max()]))).tolist()
    # The margin of a day covers a repeated hour, in which the wall clock runs backwards.
    candidates = np.arange(first - grid.day, last + grid.day + 2)
    origins = candidates[np.searchsorted(grid.starts(candidates).as_unit("s").asi8, instants)]
    return origins + (0 if wait.unit else wait.count)


def _minutes_in(wait: Duration) -> int:
    longest = _LONGEST_WAIT_YEARS * 366 * DAY_MINUTES
    return int(np.clip(wait.count * MINUTES_IN.get(wait.unit, 0), -longest, longest))


def _on_calendar(instants: Ints, wait: Duration, grid: Grid) -> Times:
    """The wall clock at each instant, moved on by days or months."""
    wall = grid.wall_at(instants)
    if wait.unit in MINUTES_IN:
        return wall + np.timedelta64(_minutes_in(wait), "m")
    longest = _LONGEST_WAIT_YEARS * 12
    month = wall.astype("datetime64[M]")
    later = month + np.timedelta64(int(np.clip(wait.count * MONTHS_IN[wait.unit], -longest, longest)), "M")
    # A month after 31 January is the end of February.
    return np.minimum(later + (wall - month), (later + 1).astype(wall.dtype))
