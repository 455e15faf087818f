"""What the whole-day models share: their inputs, one model for each day ahead, and warm starts."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pricespec.models.base import Details, Estimator, Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Variables
from pricespec.models.variables.kinds import Column, Latest
from pricespec.models.view import View
from pricespec.models.whole_day.days import WEEK, Days
from pricespec.models.whole_day.reduction import Reduction
from pricespec.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Leads:
    origin: int
    trained_at: int
    """The origin of the full fit."""
    states: list[Any]
    reductions: list[Reduction | None]


class DayModel(Estimator):
    """A subclass supplies `train` and `curves`. The prices' lags and the calendar are always among the inputs."""

    vars: Variables
    """Series to use besides the prices. By default every known column, and each observed one as fresh as it can be.
    Of more than four, noise and copies are dropped, and many are weighted into one index."""

    window_days: ClassVar = 1456
    update_days: ClassVar = 28
    memory_days: ClassVar[int | None] = 536
    """How much history a trained model still looks at: enough for its slowest average. None for its window."""
    reduces: ClassVar[bool] = True
    """Whether many series are brought down to a few before the model sees them."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        series = (*map(Column, frame.roles.known), *map(Latest, frame.roles.observed))
        return {"window": frame.span(cls.window_days, cls.window_days), "vars": series}

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if self.window < 3 * frame.grid.day:
            least, given = frame.grid.duration(3 * frame.grid.day), frame.grid.duration(self.window)
            yield "window", f"the window must be at least {least}, and is {given}; lengthen it, as in `30d`"

    @abstractmethod
    def train(self, days: Days) -> Any: ...

    def retrain(self, trained: Any, days: Days, since: int) -> Any:
        """Bring a state from the origin `since` up to date."""
        return trained

    @abstractmethod
    def curves(self, trained: Any, days: Days, rows: Ints) -> Floats:
        """The forecast made at each row."""

    def summarise(self, trained: Any) -> Details:
        return {}

    def fit(self, view: View) -> Leads:
        states, reductions = [], []
        for lead in range(-(-view.steps // view.grid.day)):
            days = Days.of(view, self.vars, lead, self.window)
            reductions.append(reduction := Reduction.of(days) if self.reduces else None)
            states.append(self.train(reduction(days) if reduction else days))
        return Leads(view.origin, view.origin, states, reductions)

    def update(self, state: Leads, view: View) -> Leads:
        if not _is_aligned(state, view):
            return self.fit(view)
        states = [self.retrain(trained, days, state.origin) for trained, days in self._leads(state, view)]
        return replace(state, origin=view.origin, states=states)

    def predict(self, state: Leads, view: View) -> Floats:
        leads = self._leads(state if _is_aligned(state, view) else self.fit(view), view)
        forecast = np.concatenate([self.curves(trained, days, np.array([days.today]))[0] for trained, days in leads])
        return _within_reason(forecast[: view.steps], view)

    def in_sample(self, state: Leads, view: View) -> Floats:
        trained, days = next(self._leads(state if _is_aligned(state, view) else self.fit(view), view, is_whole=True))
        rows = days.training_rows()
        return _within_reason(days.placed(self.curves(trained, days, rows), rows), view)

    def describe(self, state: Leads) -> Details:
        reduction = state.reductions[0]
        return self.summarise(state.states[0]) | ({"inputs": ", ".join(reduction.names)} if reduction else {})

    def _leads(self, state: Leads, view: View, is_whole: bool = False) -> Iterator[tuple[Any, Days]]:
        # The history starts on one day until the next full fit, so that a day's features are the same at each origin.
        age = max(view.origin - state.trained_at, 0) // view.grid.day
        memory = self.memory_days + age if self.memory_days else self.window // view.grid.day + 2 * WEEK
        for lead, (trained, reduction) in enumerate(zip(state.states, state.reductions, strict=True)):
            days = Days.of(view, self.vars, lead, self.window, None if is_whole else memory)
            yield trained, reduction(days) if reduction else days


def _is_aligned(state: Leads, view: View) -> bool:
    """A model of days that start at midnight says nothing about days that start at noon."""
    return (view.origin - state.origin) % view.grid.day == 0


def _within_reason(values: Floats, view: View) -> Floats:
    """Undoing asinh is exponential, so a forecast may leave the range of the history by at most half of it."""
    lowest, highest = np.nanmin(view.target), np.nanmax(view.target)
    return np.clip(values, lowest - (highest - lowest) / 2, highest + (highest - lowest) / 2)
