"""Build the view that a scope gives its models at an origin."""

from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.columns import Provenance
from pricespec.data.market import Market
from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.errors import ModelError
from pricespec.graph.nodes import Driven, Errors, ForColumn, Node, Reading, Residuals, Scope, Stacked, Transformed
from pricespec.models.transforms.transform import Mapping
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, ending_with, padded

_BEFORE_THE_DATA = Outcome(error="there is no data before this origin; start later")
_MOST_MAPPINGS = 64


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

    def view_for(self, node: Node, origin: int) -> View:
        return replace(self._view(node.scope, origin, node.model.columns()), frame=node.frame)

    def _view(self, scope: Scope, origin: int, columns: frozenset[str]) -> View:
        if scope.parent is None:
            return View.cut(self.market, scope.frame, origin, columns)
        if isinstance(scope, ForColumn):
            column = scope.frame.roles.target
            view = self._view(scope.parent, origin, columns | {column})
            delay, holes = scope.frame.gap - view.frame.gap, view.provenance_of(column).holes
            provenance = {name: _earlier(own, delay) for name, own in view.provenance.items()}
            view = replace(view, frame=scope.frame, origin=origin - delay, provenance=provenance)
            target = view.measured.columns[column] if holes is not None else view.columns[column]
            return replace(view, target=target).with_target(target)
        view = replace(self._view(scope.parent, origin, columns), frame=scope.frame)
        match scope:
            case Transformed():
                target = self.mapping(scope, origin)[0].forward(view.measured.target, view.start)
                return (
                    view.with_target(target) if scope.is_second_stage else view.with_target(target).with_prices(target)
                )
            case Residuals():
                fitted = self.success(scope.left, origin).fitted
                assert fitted is not None
                return view.with_target(view.measured.past(view.origin - len(fitted), view.origin) - fitted)
            case Errors():
                forecasts = self._track_record(scope.readings()[0], origin, scope.span)
                return view.with_target(view.measured.past(view.origin - scope.span, view.origin) - forecasts)
        assert isinstance(scope, Driven)
        for column, reading in zip(scope.columns, scope.readings(), strict=True):
            if column in columns:
                view = self._continued(view, scope, origin, column, reading)
        return view

    def _continued(self, view: View, scope: Driven, origin: int, column: str, reading: Reading) -> View:
        assert scope.parent
        size, own = view.origin + view.steps - view.start, view.provenance_of(column)
        past = self._track_record(reading, origin, scope.span) if isinstance(scope, Stacked) else view.columns[column]
        if self.outcome(reading.source, origin).error and own.holes is not None and own.holes.mean() > 0.5:
            # A column with too little history for its driver is about to be left out.
            return view.with_column(column, np.resize(past, size), Provenance(np.ones(size, bool)))
        outcome = self.success(reading.source, origin)
        assert outcome.values is not None
        holes = None if own.holes is None else np.r_[own.holes, np.zeros(size - len(own.holes), bool)]
        spread = None if outcome.input_error is None else outcome.input_error[-view.steps :]
        view = view.with_column(
            column, ending_with(np.r_[past, outcome.values], size), Provenance(holes, spread=spread)
        )
        return replace(view, provisional=max(view.provisional, scope.parent.frame.roles.delay(column)))

    def mapping(self, scope: Transformed, origin: int) -> tuple[Mapping, int]:
        """A scope's transform as fixed at an origin, and the position where its forecasts start."""
        if (scope.key, origin) not in self._mappings:
            assert scope.parent
            view = self._view(scope.parent, origin, frozenset())
            try:
                mapping = scope.transform.mapping(_for_a_transform(view, getattr(scope.transform, "window", 0)))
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

    def untransformed(self, values: Floats, scope: Scope, origin: int) -> Floats:
        for step in scope.transforms()[::-1]:
            mapping, start = self.mapping(step, origin)
            values = mapping.inverse(values, start)
        return values

    def forecasts(self, reading: Reading, origin: int) -> Floats:
        """lags x steps: what a reading's source forecast, in this origin's units; NaN where it failed."""
        scope = reading.source.scope
        table = np.full((len(reading.lags), scope.frame.steps), np.nan)
        for row, lag in zip(table, reading.lags, strict=True):
            outcome = self.outcome(reading.source, origin - lag)
            if lag and outcome.untransformed is not None:
                row[:] = self.transformed(outcome.untransformed, scope, origin, lag)
            elif outcome.values is not None:
                row[:] = outcome.values
        return table

    def _track_record(self, reading: Reading, origin: int, span: int) -> Floats:
        """A node's out-of-sample forecasts of the last `span` periods, laid end to end."""
        record, frame = np.full(span, np.nan), reading.source.scope.frame
        for lag, forecast in zip(reading.lags, self.forecasts(reading, origin), strict=True):
            first = span - lag + frame.gap
            start, stop = max(first, 0), min(first + frame.horizon, span)
            if lag and start < stop:
                record[start:stop] = padded(forecast[frame.gap :], start - first, stop - first)
        return record


def _earlier(provenance: Provenance, periods: int) -> Provenance:
    """For a view whose origin is moved back."""
    spread = None if provenance.spread is None else np.r_[np.zeros(periods), provenance.spread]
    return replace(provenance, lacking=provenance.lacking + periods, spread=spread)


def _for_a_transform(view: View, window: int) -> View:
    """A scale is taken from measured prices, unless its whole window lies in a hole."""
    return view if window and np.isfinite(view.measured.target[-window:]).sum() < 2 else view.measured
