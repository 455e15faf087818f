"""The interface of transforms, and the two shapes of mapping that they use."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from pricespec.models.base import Model
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, carried_forward, folded, mean_of_known, trailing_mean


class Mapping(Protocol):
    """A transform as fixed at one origin. `start` is the position of the first value."""

    def forward(self, values: Floats, start: int) -> Floats: ...

    def inverse(self, values: Floats, start: int) -> Floats: ...


class Transform(Model):
    """Its member sees the transformed series as the price, in its lags too."""

    members: ClassVar[tuple[int, int | None]] = (1, 1)
    instant: ClassVar[bool] = True

    def gives_quantiles(self, members: list[bool]) -> bool:
        return members[0]

    @abstractmethod
    def mapping(self, view: View) -> Mapping: ...


@dataclass(frozen=True)
class Compression:
    """A fixed curve with an exponential inverse, which is capped one unit beyond the history so it cannot explode."""

    compress: Callable[[Floats], Floats]
    expand: Callable[[Floats], Floats]
    lowest: float
    highest: float

    @classmethod
    def of(cls, view: View, compress: Callable[[Floats], Floats], expand: Callable[[Floats], Floats]) -> "Compression":
        seen = compress(view.target)
        return cls(compress, expand, float(np.nanmin(seen)) - 1, float(np.nanmax(seen)) + 1)

    def forward(self, values: Floats, start: int) -> Floats:
        return self.compress(values)

    def inverse(self, values: Floats, start: int) -> Floats:
        return self.expand(np.clip(values, self.lowest, self.highest))


@dataclass(frozen=True)
class Rolling:
    """A level and a scale for each day, the last for everything from the origin on."""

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

    def _days(self, start: int, size: int) -> np.typing.NDArray[np.int64]:
        last = len(self.levels) - 1
        return np.clip((np.arange(start, start + size) - self.origin) // self.day + last, 0, last)


def mean_before_each_day(values: Floats, view: View, length: int) -> Floats:
    """For each day of the history and then the origin, the mean over the `length` periods before it."""
    view.require(int(np.isfinite(values).sum()), 2)
    daily = mean_of_known(folded(values, view.grid.day), axis=1)
    means = trailing_mean(daily, max(1, length // view.grid.day))
    return carried_forward(carried_forward(np.r_[np.nan, means])[::-1])[::-1]
