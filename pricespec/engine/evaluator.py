"""Compute one node at one origin, turning any failure into an outcome."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pricespec.engine.chatter import overheard
from pricespec.engine.needs import fitted_at
from pricespec.engine.outcome import Outcome
from pricespec.engine.views import InputFailedError, Viewer
from pricespec.errors import ModelError, ShortHistoryError
from pricespec.graph.nodes import Node
from pricespec.models.base import Combiner, Forecaster, Members, Pointwise
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, ending_with


@dataclass
class Evaluator:
    viewer: Viewer
    in_sample: frozenset[Node]
    _last_fit: tuple[Node, int, Any] | None = field(default=None, init=False)

    def evaluate(self, node: Node, origin: int) -> Outcome:
        name = type(node.model).__name__
        with overheard() as heard:
            try:
                outcome = self._compute(node, origin)
                _check(outcome.values, node.scope.frame.steps)
            except InputFailedError as error:
                return Outcome(error=str(error))
            except ModelError as error:
                return Outcome(error=f"{name}: {error}")
            except MemoryError:
                raise
            except Exception as error:  # a library's failure at one origin must not end the backtest
                return Outcome(error=f"{name}: {type(error).__name__}: {error}; try other arguments or another window")
        return replace(outcome, warnings=(*outcome.warnings, *(f"{name}: {text}" for text in heard[:1])))

    def _compute(self, node: Node, origin: int) -> Outcome:
        if isinstance(node.model, Forecaster):
            return self._forecast(node, node.model, origin)
        assert isinstance(node.model, Combiner)
        return self._combine(node, node.model, origin)

    def _view(self, node: Node, origin: int) -> View:
        return self.viewer.view(node.scope, origin, node.model.columns())

    def _forecast(self, node: Node, model: Forecaster, origin: int) -> Outcome:
        view = self._view(node, origin)
        anchor = fitted_at(node, origin, self.viewer.market.first)
        try:
            state = self._state(node, model, anchor, view if anchor == origin else None)
        except ShortHistoryError:
            if anchor == origin:
                raise
            state = model.fit(view)
        values = np.asarray(model.predict(state, view), dtype=float)
        fitted = np.array(model.in_sample(state, view), dtype=float) if node in self.in_sample else None
        return Outcome(values, fitted=fitted, details=model.describe(state))

    def _state(self, node: Node, model: Forecaster, anchor: int, view: View | None) -> Any:
        if self._last_fit is None or self._last_fit[:2] != (node, anchor):
            self._last_fit = (node, anchor, model.fit(view or self._view(node, anchor)))
        return self._last_fit[2]

    def _combine(self, node: Node, model: Combiner, origin: int) -> Outcome:
        viewer, view, lags = self.viewer, self._view(node, origin), node.lookback()
        current = [viewer.outcome(member, origin) for member in node.members]
        errors = [outcome.error for outcome in current if outcome.error]
        if len(errors) == len(current) or (errors and not model.tolerates_failure):
            raise InputFailedError("; and ".join(dict.fromkeys(errors)) if model.tolerates_failure else errors[0])
        shape = (len(lags), view.steps)
        members = Members(
            names=tuple(member.label for member in node.members),
            forecasts=np.array([viewer.past_forecast(member, origin, 0) for member in node.members]),
            details=tuple(outcome.details for outcome in current),
            past=np.array(
                [
                    np.reshape([viewer.past_forecast(member, origin, lag) for lag in lags], shape)
                    for member in node.members
                ]
            ),
            actual=np.reshape([view.past(view.origin - lag, view.origin - lag + view.steps) for lag in lags], shape),
        )
        combined = model.combine(members, view)
        fitted = None
        if node in self.in_sample and isinstance(model, Pointwise):
            fitted = model.merge(_aligned([outcome.fitted for outcome in current]))
        notes = (f"{combined.warning} ({errors[0]})" if errors else combined.warning,) if combined.warning else ()
        return Outcome(combined.values, fitted=fitted, details=combined.details, warnings=notes)


def _aligned(fits: list[Floats | None]) -> Floats:
    """In-sample fits as rows that end together; NaN where a member has none."""
    rows = [np.empty(0) if fit is None else fit for fit in fits]
    longest = max(map(len, rows))
    return np.array([ending_with(row, longest) for row in rows])


def _check(values: Floats | None, steps: int) -> None:
    if values is None or values.shape != (steps,):
        raise ModelError(f"the model must return {steps} values, one for each step")
    if not np.isfinite(values).all():
        raise ModelError("the forecast is not finite, so the fit diverged; try a longer window or a simpler form")
