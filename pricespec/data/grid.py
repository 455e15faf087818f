"""The regular wall-clock grid that models see, and its mapping to real delivery intervals.

A position counts periods since Monday 1900-01-01, so it names the same period whatever data is loaded.
"""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pricespec.data.conversion import NEVER, to_instants, to_wall
from pricespec.data.holidays import is_holiday
from pricespec.language.duration import MINUTES_IN, MONTHS_IN, Duration
from pricespec.numerics.arrays import Bools, Ints, Times

if TYPE_CHECKING:
    import pandas as pd

EPOCH = np.datetime64("1900-01-01T00:00", "m")
DAY_MINUTES = 1440
EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)
_YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Grid:
    """Periods of `minutes`, or of `months`. `phase` shifts them, so that weeks can start on any weekday."""

    minutes: int = 0
    months: int = 0
    phase: int = 0
    timezone: datetime.tzinfo | None = None
    weekdays: tuple[int, ...] = EVERY_DAY
    """The days that are traded, from Monday as 0. The others have no positions."""
    holidays: str | None = field(default=None, compare=False)
    """A calendar whose holidays keep their positions but deliver nothing, like the hour that a clock change skips."""
    open_days: tuple[int, ...] = field(default=(), compare=False)
    """The holidays that were traded all the same."""

    @property
    def calendar(self) -> Grid:
        """The same periods on every day."""
        return Grid(self.minutes, self.months, self.phase, self.timezone)

    @property
    def is_intraday(self) -> bool:
        return 0 < self.minutes < DAY_MINUTES

    @property
    def skips_and_repeats(self) -> bool:
        """Whether a clock change skips or repeats whole periods. A longer period only shrinks or stretches."""
        return self.timezone is not None and 0 < self.minutes <= 60

    @property
    def day(self) -> int:
        """Periods in a day; 1 on daily and coarser data."""
        return DAY_MINUTES // self.minutes if self.is_intraday else 1

    @property
    def week(self) -> int:
        """Periods in a week; 1 on weekly and coarser data."""
        return len(self.weekdays) * self.day if 0 < self.minutes <= DAY_MINUTES else 1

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
                days_or_periods = round(months / 12 * _YEAR_DAYS * DAY_MINUTES / (self.minutes * self.day))
                return self._traded(days_or_periods * self.day)
            count, remainder = divmod(months, self.months)
        elif self.minutes:
            count, remainder = divmod(duration.count * MINUTES_IN[duration.unit], self.minutes)
            count = self._traded(count)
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
            return self._traded(-(-duration.count * MINUTES_IN[duration.unit] // period))
        if not duration.unit:
            return duration.count
        months = duration.count * MONTHS_IN[duration.unit]
        if self.months:
            return -(-months // self.months)
        return self.periods_covering(Duration(months // 12 * 366 + months % 12 * 31, "d"))

    def duration(self, periods: int) -> Duration:
        """The plainest way to write a count of periods."""
        if self.months:
            return Duration(periods * self.months, "mo")
        weeks = periods // self.week if self.weekdays != EVERY_DAY else 0
        minutes = periods * self.minutes + weeks * (7 - len(self.weekdays)) * DAY_MINUTES
        units = ["w", "d"] if self.minutes > DAY_MINUTES else ["d", "h", "min"]
        unit = next(unit for unit in units if minutes % MINUTES_IN[unit] == 0)
        return Duration(minutes // MINUTES_IN[unit], unit)

    def positions(self, wall: Times) -> Ints:
        """The period that holds each wall-clock time; on a day that is not traded, the next period."""
        if self.minutes and wall.dtype == "datetime64[s]":  # the usual case, and quicker without a change of unit
            return self.from_calendar((wall.view(np.int64) - self._zero) // (60 * self.minutes))
        if self.months:
            elapsed = wall.astype("datetime64[M]") - EPOCH.astype("datetime64[M]")
        else:
            elapsed = wall.astype("datetime64[m]") - EPOCH
        return self.from_calendar((elapsed.astype(np.int64) - self.phase) // (self.months or self.minutes))

    def position(self, wall: datetime.date) -> int:
        return int(self.positions(np.array([wall], dtype="datetime64[m]"))[0])

    def first_from(self, day: datetime.date) -> int:
        """The first period that starts on or after a day."""
        return int(self.firsts_from(np.array([day], dtype="datetime64[s]"))[0])

    def firsts_from(self, wall: Times) -> Ints:
        """The first period that starts at or after each wall-clock time."""
        return self.from_calendar(self.calendar.positions(wall - np.timedelta64(1, "s")) + 1)

    def from_calendar(self, positions: Ints) -> Ints:
        """This grid's position for each one of `calendar`."""
        if self.weekdays == EVERY_DAY:
            return positions
        days, slots = np.divmod(positions, self.day)
        traded = days // 7 * len(self.weekdays) + np.searchsorted(self.weekdays, days % 7)
        return traded * self.day + slots * np.isin(days % 7, self.weekdays)

    def to_calendar(self, positions: Ints) -> Ints:
        """The position in `calendar` for each one of this grid."""
        if self.weekdays == EVERY_DAY:
            return positions
        weeks, days = np.divmod(positions // self.day, len(self.weekdays))
        return (weeks * 7 + np.array(self.weekdays)[days]) * self.day + positions % self.day

    def wall(self, positions: Ints) -> Times:
        """The wall-clock start of each period."""
        if self.months:
            months = (positions * self.months + self.phase).astype("timedelta64[M]")
            return (EPOCH.astype("datetime64[M]") + months).astype("datetime64[m]")
        return EPOCH + (self.to_calendar(positions) * self.minutes + self.phase).astype("timedelta64[m]")

    def wall_at(self, instants: Ints) -> Times:
        """The wall clock at each Unix time."""
        return to_wall(instants, self.timezone or datetime.UTC).view("datetime64[s]")

    def is_closed(self, positions: Ints) -> Bools:
        """Flag the periods on holidays that are not traded."""
        days = self.days(positions)
        return is_holiday(self.holidays, days) & ~np.isin(days, self.open_days)

    def days(self, positions: Ints) -> Ints:
        """The day that each period starts on, counted from the epoch; modulo 7, Monday is 0."""
        return (self.wall(positions) - EPOCH).astype(np.int64) // DAY_MINUTES

    def label(self, position: int) -> str:
        """A period as a message names it."""
        text = str(self.wall(np.array([position]))[0]).replace("T", " ")
        return text if self.is_intraday else text[:10]

    def starts(self, positions: Ints) -> pd.DatetimeIndex:
        """One real instant for each period: the earlier of a repeated hour, the end of a skipped one."""
        return self._index(self._instants(positions, first_pass=True, skipped="shift_forward"))

    def last_starts(self, positions: Ints) -> Ints:
        """Each period's start in Unix time: the later of a repeated hour, and `NEVER` in a skipped one."""
        return self._instants(positions, first_pass=False)

    def intervals(self, start: int, stop: int) -> tuple[pd.DatetimeIndex, Ints]:
        """The real delivery intervals, with the position of each. A clock change skips or repeats some."""
        positions = np.arange(start, stop)
        positions = positions[~self.is_closed(positions)] if self.holidays else positions
        if not self.skips_and_repeats:
            return self.starts(positions), positions
        first, second = self._instants(positions, first_pass=True), self.last_starts(positions)
        exists = first != NEVER
        is_repeated = first != second
        instants = first[exists]
        repeats = second[is_repeated]
        at = np.searchsorted(instants, repeats, side="right")
        return self._index(np.insert(instants, at, repeats)), np.insert(positions[exists], at, positions[is_repeated])

    @property
    def _zero(self) -> int:
        """The wall-clock start of position 0 in seconds, as if it were Unix time."""
        return 60 * (int(EPOCH.astype(np.int64)) + self.phase)

    def _traded(self, periods: int) -> int:
        """A length on the calendar as traded periods. Whole weeks are weeks, and the days beyond are trading days."""
        if self.weekdays == EVERY_DAY:
            return periods
        weeks, rest = divmod(periods, 7 * self.day)
        return weeks * self.week + min(rest, self.week)

    def _wall_seconds(self, positions: Ints) -> Ints:
        if self.months:
            return self.wall(positions).astype("datetime64[s]").view(np.int64)
        return self.to_calendar(positions).astype(np.int64, copy=False) * (60 * self.minutes) + self._zero

    def _instants(self, positions: Ints, first_pass: bool, skipped: str = "NaT") -> Ints:
        wall = self._wall_seconds(positions)
        return to_instants(wall, self.timezone, first_pass=first_pass, skipped=skipped) if self.timezone else wall

    def _index(self, instants: Ints) -> pd.DatetimeIndex:
        import pandas as pd  # half a second, which `check --no-data` is spared

        kind = "datetime64[s]" if self.timezone is None else pd.DatetimeTZDtype("s", self.timezone)
        return pd.DatetimeIndex(instants, dtype=kind, copy=False)
