"""Build the view that a scope gives its models at an origin."""

from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.market import Market
from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.errors import ModelError
from pricespec.graph.nodes import Driven, Errors, ForColumn, Node, Residuals, Scope, Stacked, Transformed
from pricespec.models.transforms.transform import Mapping
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, ending_with, padded

_BEFORE_THE_DATA = Outcome(error="there is no data before this origin; start later")
_MOST_MAPPINGS = 2048


class InputFailedError(ModelError):
    """A node that this one reads has failed. The message already names it."""


@dataclass(frozen=True)
class Viewer:
    """The only door between the market and the models."""

    market: Market
    outcomes: Outcomes
    _mappings: dict[tuple[str, int], tuple[Mapping, int]] = field(default_factory=dict)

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
            case Transformed():
                view = view.with_target(self.mapping(scope, origin)[0].forward(view.target, view.start))
                return view if scope.is_second_stage else view.with_prices(view.target)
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

    def mapping(self, scope: Transformed, origin: int) -> tuple[Mapping, int]:
        """A scope's transform as fixed at an origin, and the position where its forecasts start."""
        if (scope.key, origin) not in self._mappings:
            assert scope.parent
            view = self.view(scope.parent, origin, frozenset())
            try:
                mapping = scope.transform.mapping(view)
            except ModelError as error:
                raise InputFailedError(f"{type(scope.transform).__name__}: {error}") from None
            if len(self._mappings) >= _MOST_MAPPINGS:
                del self._mappings[next(iter(self._mappings))]
            self._mappings[scope.key, origin] = mapping, view.origin
        return self._mappings[scope.key, origin]

    def transformed(self, values: Floats, scope: Scope, origin: int, lag: int) -> Floats:
        """Prices that start `lag` periods before the origin, in the scope's units at that origin."""
        for step in scope.transforms():
            mapping, start = self.mapping(step, origin)
            values = mapping.forward(values, start - lag)
        return values

    def past_forecast(self, node: Node, origin: int, lag: int) -> Floats:
        """What a node forecast `lag` periods before the origin, in this origin's units; NaN if it failed."""
        values = self.outcome(node, origin - lag).values
        if values is None:
            return np.full(node.scope.frame.steps, np.nan)
        if not lag:
            return values
        for step in node.scope.transforms()[::-1]:
            mapping, start = self.mapping(step, origin - lag)
            values = mapping.inverse(values, start)
        return self.transformed(values, node.scope, origin, lag)

    def track_record(self, node: Node, scope: Scope, origin: int, span: int) -> Floats:
        """A node's out-of-sample forecasts of the last `span` periods, laid end to end."""
        record, gap = np.full(span, np.nan), scope.frame.gap
        for lag in filter(None, scope.lookback()):
            first = span - lag + gap
            start, stop = max(first, 0), min(first + scope.frame.horizon, span)
            if start < stop:
                record[start:stop] = padded(self.past_forecast(node, origin, lag)[gap:], start - first, stop - first)
        return record
