"""The regular wall-clock grid that models see, and its mapping to real delivery intervals.

A position counts periods since Monday 1900-01-01, so it names the same period whatever data is loaded.
"""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pricespec.language.duration import MINUTES_IN, MONTHS_IN, Duration
from pricespec.numerics.arrays import Ints, Times

if TYPE_CHECKING:
    import pandas as pd

EPOCH = np.datetime64("1900-01-01T00:00", "m")
DAY_MINUTES = 1440
_YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Grid:
    """Periods of `minutes`, or of `months`. `phase` shifts them, so that weeks can start on any weekday."""

    minutes: int = 0
    months: int = 0
    phase: int = 0
    timezone: datetime.tzinfo | None = None

    @property
    def is_intraday(self) -> bool:
        return 0 < self.minutes < DAY_MINUTES

    @property
    def day(self) -> int:
        """Periods in a day; 1 on daily and coarser data."""
        return DAY_MINUTES // self.minutes if self.is_intraday else 1

    @property
    def week(self) -> int:
        """Periods in a week; 1 on weekly and coarser data."""
        return 7 * self.day if 0 < self.minutes <= DAY_MINUTES else 1

    @property
    def season(self) -> int:
        """The shortest natural cycle: a day, a week of days, or a year of months. Weekly data has none."""
        if self.months:
            return max(1, 12 // self.months)
        return self.day if self.is_intraday else self.week

    def periods(self, duration: Duration) -> int:
        """Count the periods in a duration. On data that is not monthly, months and years are rounded."""
        if not duration.unit:
            return duration.count
        if duration.unit in MONTHS_IN:
            months = duration.count * MONTHS_IN[duration.unit]
            if self.minutes:
                return round(months / 12 * _YEAR_DAYS * DAY_MINUTES / (self.minutes * self.day)) * self.day
            count, remainder = divmod(months, self.months)
        elif self.minutes:
            count, remainder = divmod(duration.count * MINUTES_IN[duration.unit], self.minutes)
        else:
            count, remainder = 0, duration.count
        if remainder:
            raise ValueError(
                f"`{duration}` is not a whole number of the data's {self.duration(1)} periods; "
                f"write a multiple such as {self.duration(count + 1)}"
            )
        return count

    def periods_covering(self, duration: Duration) -> int:
        """Like `periods`, but rounding up, as a delay must."""
        if duration.unit in MINUTES_IN:
            period = self.minutes or self.months * 28 * DAY_MINUTES
            return -(-duration.count * MINUTES_IN[duration.unit] // period)
        if duration.unit and self.months:
            return -(-duration.count * MONTHS_IN[duration.unit] // self.months)
        return self.periods(duration)

    def duration(self, periods: int) -> Duration:
        """The plainest way to write a count of periods."""
        if self.months:
            return Duration(periods * self.months, "mo")
        minutes = periods * self.minutes
        units = ["w", "d"] if self.minutes > DAY_MINUTES else ["d", "h", "min"]
        unit = next(unit for unit in units if minutes % MINUTES_IN[unit] == 0)
        return Duration(minutes // MINUTES_IN[unit], unit)

    def positions(self, wall: Times) -> Ints:
        """The period that holds each wall-clock time."""
        if self.months:
            elapsed = wall.astype("datetime64[M]") - EPOCH.astype("datetime64[M]")
        else:
            elapsed = wall.astype("datetime64[m]") - EPOCH
        return (elapsed.astype(np.int64) - self.phase) // (self.months or self.minutes)

    def position(self, wall: datetime.date) -> int:
        return int(self.positions(np.array([wall], dtype="datetime64[m]"))[0])

    def first_from(self, day: datetime.date) -> int:
        """The first period that starts on or after a day."""
        return int(self.positions(np.array([day], dtype="datetime64[m]") - np.timedelta64(1, "m"))[0]) + 1

    def wall(self, positions: Ints) -> Times:
        """The wall-clock start of each period."""
        if self.months:
            months = (positions * self.months + self.phase).astype("timedelta64[M]")
            return (EPOCH.astype("datetime64[M]") + months).astype("datetime64[m]")
        return EPOCH + (positions * self.minutes + self.phase).astype("timedelta64[m]")

    def days(self, positions: Ints) -> Ints:
        """The day that each period starts on, counted from the epoch; modulo 7, Monday is 0."""
        return (self.wall(positions) - EPOCH).astype(np.int64) // DAY_MINUTES

    def label(self, position: int) -> str:
        """A period as a message names it."""
        text = str(self.wall(np.array([position]))[0]).replace("T", " ")
        return text if self.is_intraday else text[:10]

    def starts(self, positions: Ints) -> pd.DatetimeIndex:
        """One real instant for each period: the earlier of a repeated hour, the end of a skipped one."""
        wall = self._index(positions)
        return wall.tz_localize(self.timezone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")

    def intervals(self, start: int, stop: int) -> tuple[pd.DatetimeIndex, Ints]:
        """The real delivery intervals, with the position of each. A clock change skips or repeats some."""
        positions = np.arange(start, stop)
        if self.timezone is None or not 0 < self.minutes <= 60:
            return self.starts(positions), positions
        wall = self._index(positions)
        first, second = (
            wall.tz_localize(self.timezone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
            for summer in (True, False)
        )
        real = np.asarray(first.notna())
        repeated = real & np.asarray(first != second)
        instants = first[real].append(second[repeated])
        order = np.argsort(instants.asi8, kind="stable")
        return instants[order], np.concatenate([positions[real], positions[repeated]])[order]

    def _index(self, positions: Ints) -> pd.DatetimeIndex:
        import pandas as pd  # half a second, which `check --no-data` is spared

        return pd.DatetimeIndex(self.wall(positions).astype("datetime64[s]"))
