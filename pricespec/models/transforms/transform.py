"""The interface of transforms, and the two shapes of mapping that they use."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from pricespec.models.base import Model
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, Ints, filled_both_ways, folded, mean_of_known, trailing_mean

_FEWEST_VALUES = 2  # one has no spread
_MARGIN = 1  # how far beyond the history a forecast may go, in compressed units; set by judgement


class FittedTransform(Protocol):
    """A transform as fixed at one origin. `start` is the position of the first value."""

    def forward(self, values: Floats, start: int) -> Floats: ...

    def inverse(self, values: Floats, start: int) -> Floats: ...


class Transform(Model):
    """A model whose member sees the transformed series as the price, in its lags too. A subclass supplies `mapping`."""

    members: ClassVar[tuple[int, int | None]] = (1, 1)
    instant: ClassVar[bool] = True

    def gives_quantiles(self, members: list[bool]) -> bool:
        return members[0]

    @abstractmethod
    def mapping(self, view: View) -> FittedTransform: ...


@dataclass(frozen=True)
class Compression:
    """A fixed curve such as log. Its inverse is exponential, so forecasts are clipped near the history first."""

    compress: Callable[[Floats], Floats]
    expand: Callable[[Floats], Floats]
    lowest: float
    highest: float

    @classmethod
    def of(cls, view: View, compress: Callable[[Floats], Floats], expand: Callable[[Floats], Floats]) -> "Compression":
        history = compress(view.target)
        return cls(compress, expand, float(np.nanmin(history)) - _MARGIN, float(np.nanmax(history)) + _MARGIN)

    def forward(self, values: Floats, start: int) -> Floats:
        return self.compress(values)

    def inverse(self, values: Floats, start: int) -> Floats:
        return self.expand(np.clip(values, self.lowest, self.highest))


@dataclass(frozen=True)
class Rolling:
    """A level and a scale for each day of the history, and a last pair for everything from the origin on."""

    origin: int
    day: int
    levels: Floats
    scales: Floats

    def forward(self, values: Floats, start: int) -> Floats:
        days = self._days(start, len(values))
        return (values - self.levels[days]) / self.scales[days]

    def inverse(self, values: Floats, start: int) -> Floats:
        days = self._days(start, values.shape[-1])
        return values * self.scales[days] + self.levels[days]

    def _days(self, start: int, size: int) -> Ints:
        """The index into `levels` and `scales` of each of `size` positions from `start`."""
        last = len(self.levels) - 1
        return np.clip((np.arange(start, start + size) - self.origin) // self.day + last, 0, last)


def window_values(view: View, window: int) -> Floats:
    """The target's values in the window, for a transform to be fitted to."""
    values = view.past(view.window_start(window), view.origin)
    values = values[np.isfinite(values)]
    view.require(len(values), _FEWEST_VALUES)
    return values


def mean_before_each_day(values: Floats, view: View, length: int) -> Floats:
    """For each day of the history and then the origin, the mean over the `length` periods before it."""
    view.require(int(np.isfinite(values).sum()), _FEWEST_VALUES)
    daily = mean_of_known(folded(values, view.grid.day), axis=1)
    means = trailing_mean(daily, max(1, length // view.grid.day))
    return filled_both_ways(np.r_[np.nan, means])  # the first days have nothing before them, and take the first mean
