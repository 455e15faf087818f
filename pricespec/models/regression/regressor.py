"""What every model that maps variables to a price shares: windows, slots, leads and missing values."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pricespec.models.base import Details, Estimator, Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Variables
from pricespec.models.variables.availability import fix_lags
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.sample import FEWEST_ROWS, Sample, forecast_sample, training_sample
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.training_range import TrainingRange


@dataclass(frozen=True)
class Lead:
    """The trained models for a run of steps, which ends `stop` periods past the origin."""

    stop: int
    variables: tuple[Variable, ...]
    """With each `latest(x)` fixed at the lag that these steps allow."""
    states: list[Any]
    """What `train` gave: once for all times of day, or once for each."""
    training_ranges: list[TrainingRange]
    """The range of the inputs behind each state."""


class Regressor(Estimator):
    """A model of the price on variables. A subclass supplies `train` and `apply`.

    `train` may be called several times in one fit: for each time of day with `per=slot`, and for each day ahead that
    sees other variables. Inputs far outside their training range reach `apply` moved to its edge.
    """

    vars: Variables
    """Numbers or names of variables: all positive keeps only those, all negative keeps all but those."""
    per: Literal["pooled", "slot"] = "pooled"
    """One model for all times of day, or one for each."""
    strategy: Literal["direct", "recursive"] = "direct"
    """Use only what is known at the origin, or feed the model its own forecasts as lagged prices."""

    @abstractmethod
    def train(self, sample: Sample) -> Any:
        """Learn `sample.target` from `sample.inputs`, which have nothing missing. Return whatever `apply` needs."""

    @abstractmethod
    def apply(self, trained: Any, sample: Sample) -> Floats:
        """One forecast for each row of `sample.inputs`, whose columns are those that `train` saw."""

    def summarise(self, trained: Any) -> Details:
        """What to report of a trained model, such as its coefficients. Not called with one model for each slot."""
        return {}

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if not self.vars:
            yield "vars", f"`{type(self).__name__}` needs at least one variable; keep one in `vars`"

    def fit(self, view: View) -> list[Lead]:
        leads = []
        for stop, variables in self._leads(view):
            start = view.window_start(self.window)
            training_view = view.at_lead((stop - 1) // view.grid.day)
            sample = training_sample(variables, training_view, start, max(start, view.origin - view.provisional))
            parts = [sample.take(rows) for rows in self._groups(sample)]
            view.require(min(map(len, parts)) * len(parts), max(FEWEST_ROWS * len(parts), sample.day))
            training_ranges = [TrainingRange.of(part.inputs) for part in parts]
            leads.append(Lead(stop, variables, [self.train(part) for part in parts], training_ranges))
        return leads

    def predict(self, state: list[Lead], view: View) -> Floats:
        forecast = np.empty(0)
        for lead in state:
            while len(forecast) < lead.stop:
                start = view.origin + len(forecast)
                stop = view.origin + lead.stop
                input_view = view
                if self.strategy == "recursive":
                    input_view = view.with_prices(np.concatenate([view.target, forecast]))
                    stop = min(stop, start + _shortest_lag(lead.variables, view, start))
                sample = forecast_sample(lead.variables, input_view, start, stop)
                forecast = np.concatenate([forecast, self._apply_groups(lead, sample)])
        return forecast

    def in_sample(self, state: list[Lead], view: View) -> Floats:
        start = view.window_start(self.window)
        sample = training_sample(state[0].variables, view, start, view.origin)
        fitted = np.full(view.origin - start, np.nan)
        fitted[sample.positions - start] = self._apply_groups(state[0], sample)
        return fitted

    def describe(self, state: list[Lead]) -> Details:
        return self.summarise(state[0].states[0]) if len(state[0].states) == 1 else {}

    def _leads(self, view: View) -> list[tuple[int, tuple[Variable, ...]]]:
        """Days ahead that see the same variables share one model; `latest`, or several issues, make them differ."""
        frame = view.frame
        has_issues = any(column.leads for column in view.provenance.values())
        leads: list[tuple[int, tuple[Variable, ...]]] = []
        for start in range(0, frame.steps, frame.grid.day):
            stop = min(start + frame.grid.day, frame.steps)
            variables = tuple(fix_lags(variable, frame, stop, self.strategy == "recursive") for variable in self.vars)
            if leads and leads[-1][1] == variables and not has_issues:
                leads.pop()
            leads.append((stop, variables))
        return leads

    def _groups(self, sample: Sample) -> list[Bools]:
        """A mask of the rows for each model."""
        slots = sample.day if self.per == "slot" else 1
        return [sample.positions % slots == slot for slot in range(slots)]

    def _apply_groups(self, lead: Lead, sample: Sample) -> Floats:
        values = np.empty(len(sample))
        for trained, training_range, rows in zip(lead.states, lead.training_ranges, self._groups(sample), strict=True):
            part = sample.take(rows)
            if len(part):
                values[rows] = self.apply(trained, replace(part, inputs=training_range.clipped(part.inputs)))
        return values


class ScikitRegressor(Regressor):
    """A scikit-learn regressor on the variables. A subclass supplies `estimator`.

    Inputs and prices reach it unscaled. Every `random_state` in it that is left unset gets the origin's seed.
    """

    @abstractmethod
    def estimator(self) -> Any:
        """A new, unfitted regressor or pipeline."""

    def train(self, sample: Sample) -> Any:
        estimator = self.estimator()
        unset = [
            name for name, value in estimator.get_params().items() if name.endswith("random_state") and value is None
        ]
        return estimator.set_params(**dict.fromkeys(unset, sample.seed)).fit(sample.inputs, sample.target)

    def apply(self, trained: Any, sample: Sample) -> Floats:
        return trained.predict(sample.inputs)


def _shortest_lag(variables: tuple[Variable, ...], view: View, start: int) -> int:
    """How many periods from `start` on can be forecast before one of them is needed as an input."""
    for count in range(1, view.steps):
        for variable in variables:
            reads = variable.newest(view.grid, start + count)
            if any(column == view.frame.roles.target and newest >= start for column, newest in reads):
                return count
    return view.steps
