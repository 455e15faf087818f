"""`Variable` and its kinds. Each gives its values from a view, and says how recent the data it reads is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pricespec.data.functions import applied
from pricespec.data.grid import Grid
from pricespec.data.holidays import is_bridge_day, is_holiday
from pricespec.language.printer import show_name, show_number
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, carried_forward, folded, mean_of_known, trailing_mean


class Variable(ABC):
    """An input of a model, such as `lag(price, 1d)`. It holds no data, and is equal to any that is written alike."""

    @abstractmethod
    def values(self, view: View, start: int, stop: int) -> Floats:
        """One value for each position from `start` to before `stop`; NaN where it cannot be had."""

    @abstractmethod
    def text(self, grid: Grid) -> str:
        """The variable as a spec would write it."""

    def newest(self, grid: Grid, position: int) -> Iterator[tuple[str, int]]:
        """Each column that the value at `position` reads, with the latest position it reads there."""
        yield from ()

    def columns(self) -> frozenset[str]:
        """The columns that it reads. They are the same on any grid and at any position."""
        return frozenset(column for column, _ in self.newest(Grid(minutes=60), 0))

    def levels(self, grid: Grid) -> int:
        """The number of categories, for a calendar variable whose values are codes; otherwise 0."""
        return 0

    def with_fixed_lags(self, lag_of: Callable[[str], int]) -> Variable:
        """The variable with each `latest(x)` replaced by a fixed lag."""
        return self


@dataclass(frozen=True)
class Constant(Variable):
    value: float

    def values(self, view: View, start: int, stop: int) -> Floats:
        return np.full(stop - start, self.value)

    def text(self, grid: Grid) -> str:
        return show_number(self.value)


@dataclass(frozen=True)
class Column(Variable):
    name: str

    def values(self, view: View, start: int, stop: int) -> Floats:
        return view.read(self.name, start, stop)

    def text(self, grid: Grid) -> str:
        return show_name(self.name)

    def newest(self, grid: Grid, position: int) -> Iterator[tuple[str, int]]:
        yield self.name, position


@dataclass(frozen=True)
class Latest(Column):
    """A column at the same time of day on the last day known at the origin. Its lag grows with the lead."""

    def text(self, grid: Grid) -> str:
        return f"latest({show_name(self.name)})"

    def with_fixed_lags(self, lag_of: Callable[[str], int]) -> Variable:
        return Lag(Column(self.name), lag_of(self.name))


CALENDAR = {
    "weekday": "the day of the week, as a category",
    "hour": "the hour of the day, as a category",
    "month": "the month, as a category",
    "weekend": "1 on Saturday and Sunday",
    "holiday": "1 on a public holiday of `data.holidays`",
    "bridge": "1 on a working day between two days off",
}


@dataclass(frozen=True)
class Calendar(Variable):
    name: str

    def values(self, view: View, start: int, stop: int) -> Floats:
        grid = view.grid
        positions = np.arange(start, stop)
        days = grid.days(positions)
        codes: Callable[[], Any] = {
            "weekday": lambda: days % 7,
            "hour": lambda: positions % grid.day * 24 // grid.day,
            "month": lambda: grid.wall(positions).astype("datetime64[M]").astype(np.int64) % 12,
            "weekend": lambda: days % 7 >= 5,
            "holiday": lambda: is_holiday(view.frame.holidays, days),
            "bridge": lambda: is_bridge_day(view.frame.holidays, days),
        }[self.name]
        return np.asarray(codes(), dtype=float)

    def text(self, grid: Grid) -> str:
        return self.name

    def levels(self, grid: Grid) -> int:
        return {"weekday": 7, "hour": 24, "month": 12}.get(self.name, 0)


@dataclass(frozen=True)
class Wrapper(Variable):
    """A variable computed from one other."""

    inner: Variable

    def newest(self, grid: Grid, position: int) -> Iterator[tuple[str, int]]:
        return self.inner.newest(grid, position)

    def with_fixed_lags(self, lag_of: Callable[[str], int]) -> Variable:
        return replace(self, inner=self.inner.with_fixed_lags(lag_of))


@dataclass(frozen=True)
class Lag(Wrapper):
    periods: int

    def values(self, view: View, start: int, stop: int) -> Floats:
        return self.inner.values(view.lagged(self.periods), start - self.periods, stop - self.periods)

    def text(self, grid: Grid) -> str:
        return f"lag({self.inner.text(grid)}, {grid.duration(self.periods)})"

    def newest(self, grid: Grid, position: int) -> Iterator[tuple[str, int]]:
        return self.inner.newest(grid, position - self.periods)

    def levels(self, grid: Grid) -> int:
        return self.inner.levels(grid)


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


@dataclass(frozen=True)
class Function(Variable):
    """`log`, `abs`, `min`, `max` or `sum`, period by period."""

    name: str
    operands: tuple[Variable, ...]

    def values(self, view: View, start: int, stop: int) -> Floats:
        return applied(self.name, [operand.values(view, start, stop) for operand in self.operands])

    def text(self, grid: Grid) -> str:
        return f"{self.name}({', '.join(operand.text(grid) for operand in self.operands)})"

    def newest(self, grid: Grid, position: int) -> Iterator[tuple[str, int]]:
        for operand in self.operands:
            yield from operand.newest(grid, position)

    def with_fixed_lags(self, lag_of: Callable[[str], int]) -> Variable:
        return replace(self, operands=tuple(operand.with_fixed_lags(lag_of) for operand in self.operands))


@dataclass(frozen=True)
class Arithmetic(Function):
    """`+`, `-`, `*` or `/`, which is written between its two operands."""

    def text(self, grid: Grid) -> str:
        sides = (f"({side.text(grid)})" if isinstance(side, Arithmetic) else side.text(grid) for side in self.operands)
        return f" {self.name} ".join(sides)
