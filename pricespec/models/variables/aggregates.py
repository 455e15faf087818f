"""The variables that summarise another over a stretch of time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pricespec.data.grid import Grid
from pricespec.models.variables.kinds import Wrapper
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, carried_forward, folded, mean_of_known, trailing_mean


@dataclass(frozen=True)
class RollingMean(Wrapper):
    """The mean of the last `periods` values, including the row's own."""

    periods: int

    def values(self, view: View, start: int, stop: int) -> Floats:
        history = self.inner.values(view, start - self.periods, stop)
        return trailing_mean(history, self.periods)[self.periods :]

    def text(self, grid: Grid) -> str:
        return f"mean({self.inner.text(grid)}, {grid.duration(self.periods)})"


@dataclass(frozen=True)
class WeekdayMean(Wrapper):
    """Equation 14 of Liu et al.: the mean at the same weekday and time of day over the preceding weeks."""

    weeks: int

    def values(self, view: View, start: int, stop: int) -> Floats:
        week = view.grid.week
        history = self.inner.values(view, start - self.weeks * week, stop - week)
        means = trailing_mean(folded(history, week), self.weeks).ravel()
        return means[len(means) - (stop - start) :]

    def text(self, grid: Grid) -> str:
        return f"weekday_mean({self.inner.text(grid)}, {grid.duration(self.weeks * grid.week)})"

    def newest(self, grid: Grid, position: int) -> Iterator[tuple[str, int]]:
        return self.inner.newest(grid, position - grid.week)


DAY_STATISTICS: dict[str, Callable[[Floats], Floats]] = {
    "day_min": lambda days: np.fmin.reduce(days, axis=1),
    "day_max": lambda days: np.fmax.reduce(days, axis=1),
    "day_mean": lambda days: mean_of_known(days, axis=1),
    "day_last": lambda days: carried_forward(days.T)[-1],
}


@dataclass(frozen=True)
class DayStatistic(Wrapper):
    """One figure for the whole calendar day that a period lies in."""

    statistic: str

    def values(self, view: View, start: int, stop: int) -> Floats:
        day = view.grid.day
        first = start - start % day
        days = self.inner.values(view, first, view.frame.whole_days(stop)).reshape(-1, day)
        return np.repeat(DAY_STATISTICS[self.statistic](days), day)[start - first : stop - first]

    def text(self, grid: Grid) -> str:
        return f"{self.statistic}({self.inner.text(grid)})"

    def newest(self, grid: Grid, position: int) -> Iterator[tuple[str, int]]:
        return self.inner.newest(grid, position - position % grid.day + grid.day - 1)
