"""What the whole-day models share: their inputs, one model for each day ahead, and warm starts."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pricespec.models.base import Details, Estimator, Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Variables
from pricespec.models.variables.kinds import Column, Latest
from pricespec.models.view import View
from pricespec.models.whole_day.days import WEEK, Days
from pricespec.models.whole_day.reduction import Reduction
from pricespec.numerics.arrays import Floats, Ints

_SHORTEST_WINDOW_DAYS = 3
_MOST_OVERSHOOT = 0.5  # by judgement: how far a forecast may leave the history's range, as a share of that range


class DayAhead(NamedTuple):
    """The model of one day ahead."""

    trained: Any
    reduction: Reduction | None


@dataclass(frozen=True)
class DayFit:
    origin: int
    trained_at: int
    """The origin of the full fit."""
    models: list[DayAhead]


class DayModel(Estimator):
    """A subclass supplies `train` and `curves`. The prices' lags and the calendar are always among the inputs."""

    vars: Variables
    """Series to use besides the prices. By default every known column, and each observed one as fresh as it can be.
    Of more than four, noise and copies are dropped, and many are weighted into one index."""

    window_days: ClassVar = 1456  # four years of 52 weeks, the longest window of Lago et al. (2021)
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
        if self.window < _SHORTEST_WINDOW_DAYS * frame.grid.day:
            least, given = frame.grid.duration(_SHORTEST_WINDOW_DAYS * frame.grid.day), frame.grid.duration(self.window)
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

    def fit(self, view: View) -> DayFit:
        models = []
        for lead in range(-(-view.steps // view.grid.day)):
            days = Days.of(view, self.vars, lead, self.window)
            reduction = Reduction.of(days) if self.reduces else None
            models.append(DayAhead(self.train(reduction(days) if reduction else days), reduction))
        return DayFit(view.origin, view.origin, models)

    def update(self, state: DayFit, view: View) -> DayFit:
        if not _is_aligned(state, view):
            return self.fit(view)
        models = [
            DayAhead(self.retrain(model.trained, days, state.origin), model.reduction)
            for model, days in self._with_days(state, view)
        ]
        return replace(state, origin=view.origin, models=models)

    def predict(self, state: DayFit, view: View) -> Floats:
        curves = [
            self.curves(model.trained, days, np.array([days.today]))[0]
            for model, days in self._with_days(self._aligned(state, view), view)
        ]
        return _clipped(np.concatenate(curves)[: view.steps], view)

    def in_sample(self, state: DayFit, view: View) -> Floats:
        model, days = next(self._with_days(self._aligned(state, view), view, whole_history=True))
        rows = days.training_rows()
        return _clipped(days.as_series(self.curves(model.trained, days, rows), rows), view)

    def describe(self, state: DayFit) -> Details:
        trained, reduction = state.models[0]
        return self.summarise(trained) | ({"inputs": ", ".join(reduction.names)} if reduction else {})

    def _aligned(self, state: DayFit, view: View) -> DayFit:
        return state if _is_aligned(state, view) else self.fit(view)

    def _with_days(self, state: DayFit, view: View, whole_history: bool = False) -> Iterator[tuple[DayAhead, Days]]:
        # The history starts on one day until the next full fit, so that a day's features are the same at each origin.
        age = max(view.origin - state.trained_at, 0) // view.grid.day
        memory = self.memory_days + age if self.memory_days else self.window // view.grid.day + 2 * WEEK
        for lead, model in enumerate(state.models):
            days = Days.of(view, self.vars, lead, self.window, None if whole_history else memory)
            yield model, model.reduction(days) if model.reduction else days


def _is_aligned(state: DayFit, view: View) -> bool:
    """A model of days that start at midnight says nothing about days that start at noon."""
    return (view.origin - state.origin) % view.grid.day == 0


def _clipped(values: Floats, view: View) -> Floats:
    """Undoing asinh is exponential, so forecasts are held near the range of the history."""
    lowest, highest = np.nanmin(view.target), np.nanmax(view.target)
    margin = _MOST_OVERSHOOT * (highest - lowest)
    return np.clip(values, lowest - margin, highest + margin)
