"""Compute one node at one origin, turning any failure into an outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from pricespec.engine.chatter import overheard
from pricespec.engine.needs import fitted_at
from pricespec.engine.outcome import Outcome
from pricespec.engine.views import InputFailedError, Viewer
from pricespec.errors import ModelError, ShortHistoryError
from pricespec.graph.nodes import Node
from pricespec.models.base import Combiner, Estimator, Forecaster, Members, Pointwise
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, ending_with

UNEXPECTED = "try other arguments or another window"


@dataclass
class Evaluator:
    viewer: Viewer
    in_sample: frozenset[Node]
    _kept: dict[str, tuple[Node, int, Any]] = field(default_factory=dict, init=False)

    def evaluate(self, node: Node, origin: int) -> Outcome:
        name = type(node.model).__name__
        with overheard() as heard:
            try:
                outcome = self._compute(node, origin)
                outcome = _checked(outcome, node)
            except InputFailedError as error:
                return Outcome(error=str(error))
            except ModelError as error:
                return Outcome(error=f"{name}: {error}")
            except MemoryError:
                raise
            except (ImportError, OSError) as error:
                return Outcome(error=f"{name}: {error}; check the installation", is_repeatable=False)
            except Exception as error:  # a library's failure at one origin must not end the backtest
                return Outcome(error=f"{name}: {type(error).__name__}: {error}; {UNEXPECTED}")
        return replace(outcome, warnings=(*outcome.warnings, *(f"{name}: {text}" for text in heard[:1])))

    def _compute(self, node: Node, origin: int) -> Outcome:
        if isinstance(node.model, Forecaster):
            return self._forecast(node, node.model, origin)
        if isinstance(node.model, Combiner):
            return self._combine(node, node.model, origin)
        return self._invert(node, origin)

    def _view(self, node: Node, origin: int) -> View:
        return self.viewer.view(node.scope, origin, node.model.columns())

    def _forecast(self, node: Node, model: Forecaster, origin: int) -> Outcome:
        view = self._view(node, origin)
        try:
            state = self._state(node, model, view, origin, *fitted_at(node, origin, self.viewer.market.first))
        except ShortHistoryError:
            state = model.fit(view)  # the refit date came too early in the data
        values = np.asarray(model.predict(state, view), dtype=float)
        fitted = np.array(model.in_sample(state, view), dtype=float) if node in self.in_sample else None
        if model.quotes_prices:
            values = self.viewer.transformed(values, node.scope, origin, 0)
            fitted = fitted if fitted is None else self.viewer.transformed(fitted, node.scope, origin, len(fitted))
        quantiles = model.predict_quantiles(state, view) if node.gives_quantiles else None
        return Outcome(values, quantiles=quantiles, fitted=fitted, details=model.describe(state))

    def _state(self, node: Node, model: Forecaster, view: View, origin: int, start: int, refit: int) -> Any:
        """The latest full fit and the latest update are kept, because the next origins share them."""

        def kept(slot: str, at: int, compute: Callable[[View], Any]) -> Any:
            if slot not in self._kept or self._kept[slot][:2] != (node, at):
                self._kept[slot] = node, at, compute(view if at == origin else self._view(node, at))
            return self._kept[slot][2]

        state = kept("fit", start, model.fit)
        return (
            kept("update", refit, partial(model.update, state))
            if isinstance(model, Estimator) and refit > start
            else state
        )

    def _invert(self, node: Node, origin: int) -> Outcome:
        (member,) = node.members
        mapping, start = self.viewer.mapping(member.scope.transforms()[-1], origin)
        inner = self.viewer.success(member, origin)
        assert inner.values is not None
        fitted = None if inner.fitted is None else mapping.inverse(inner.fitted, start - len(inner.fitted))
        quantiles = None if inner.quantiles is None else mapping.inverse(inner.quantiles, start)
        return Outcome(mapping.inverse(inner.values, start), quantiles=quantiles, fitted=fitted)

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
            quantiles=tuple(outcome.quantiles for outcome in current),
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
        return Outcome(
            combined.values, quantiles=combined.quantiles, fitted=fitted, details=combined.details, warnings=notes
        )


def _aligned(fits: list[Floats | None]) -> Floats:
    """In-sample fits as rows that end together; NaN where a member has none."""
    rows = [np.empty(0) if fit is None else fit for fit in fits]
    longest = max(map(len, rows))
    return np.array([ending_with(row, longest) for row in rows])


def _checked(outcome: Outcome, node: Node) -> Outcome:
    frame = node.scope.frame
    expected = [(outcome.values, (frame.steps,)), (outcome.quantiles, (len(frame.quantiles), frame.steps))]
    for values, shape in expected[: 1 + node.gives_quantiles]:
        if values is None or values.shape != shape:
            raise ModelError(f"the model must return an array of shape {shape}, with one value for each step")
        if not np.isfinite(values).all():
            raise ModelError("the forecast is not finite, so the fit diverged; try a longer window or a simpler form")
    is_given = node.gives_quantiles and outcome.quantiles is not None
    return replace(outcome, quantiles=np.sort(np.asarray(outcome.quantiles), axis=0) if is_given else None)
