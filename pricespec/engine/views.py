"""Build the view that a scope gives its models at an origin."""

from dataclasses import dataclass, replace

import numpy as np

from pricespec.data.market import Market
from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.errors import ModelError
from pricespec.graph.nodes import Driven, Errors, ForColumn, Node, Residuals, Scope, Stacked
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, ending_with, padded

_BEFORE_THE_DATA = Outcome(error="there is no data before this origin; start later")


class InputFailedError(ModelError):
    """A node that this one reads has failed. The message already names it."""


@dataclass(frozen=True)
class Viewer:
    """The only door between the market and the models."""

    market: Market
    outcomes: Outcomes

    def outcome(self, node: Node, origin: int) -> Outcome:
        return self.outcomes[node][origin] if origin > self.market.first else _BEFORE_THE_DATA

    def success(self, node: Node, origin: int) -> Outcome:
        outcome = self.outcome(node, origin)
        if outcome.error:
            raise InputFailedError(outcome.error)
        return outcome

    def view(self, scope: Scope, origin: int, columns: frozenset[str]) -> View:
        if scope.parent is None:
            return View.cut(self.market, scope.frame, origin, columns)
        if isinstance(scope, ForColumn):
            column = scope.frame.roles.target
            view = self.view(scope.parent, origin, columns | {column})
            delay = scope.frame.gap - view.frame.gap
            return replace(view, frame=scope.frame, origin=origin - delay, target=view.columns[column])
        view = replace(self.view(scope.parent, origin, columns), frame=scope.frame)
        match scope:
            case Residuals():
                fitted = self.success(scope.left, origin).fitted
                assert fitted is not None
                return view.with_target(view.past(view.origin - len(fitted), view.origin) - fitted)
            case Errors():
                forecasts = self.track_record(scope.left, scope, origin, scope.span)
                return view.with_target(view.past(view.origin - scope.span, view.origin) - forecasts)
        assert isinstance(scope, Driven)
        continued = {
            column: self._continued(view, scope, origin, column, source)
            for column, source in zip(scope.columns, scope.sources, strict=True)
            if column in columns
        }
        delays = [scope.parent.frame.roles.observed.get(column, 0) for column in continued]
        return replace(view, columns={**view.columns, **continued}, provisional=max([view.provisional, *delays]))

    def _continued(self, view: View, scope: Driven, origin: int, column: str, source: Node) -> Floats:
        forecast = self.success(source, origin).values
        assert forecast is not None
        size = view.origin + view.steps - view.start
        past = (
            self.track_record(source, scope, origin, scope.span) if isinstance(scope, Stacked) else view.columns[column]
        )
        return ending_with(np.concatenate([past, forecast]), size)

    def past_forecast(self, node: Node, origin: int, lag: int) -> Floats:
        """What a node forecast `lag` periods before the origin; NaN if it failed."""
        values = self.outcome(node, origin - lag).values
        return np.full(node.scope.frame.steps, np.nan) if values is None else values

    def track_record(self, node: Node, scope: Scope, origin: int, span: int) -> Floats:
        """A node's out-of-sample forecasts of the last `span` periods, laid end to end."""
        record, gap = np.full(span, np.nan), scope.frame.gap
        for lag in filter(None, scope.lookback()):
            first = span - lag + gap
            start, stop = max(first, 0), min(first + scope.frame.horizon, span)
            if start < stop:
                record[start:stop] = padded(self.past_forecast(node, origin, lag)[gap:], start - first, stop - first)
        return record
