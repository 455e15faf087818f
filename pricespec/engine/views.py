"""Build the view that a scope gives its models at an origin."""

from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.data.columns import Provenance
from pricespec.data.market import Market
from pricespec.engine.outcome import Outcome, Outcomes
from pricespec.errors import ModelError
from pricespec.graph.nodes import Dependency, Driven, Errors, ForColumn, Node, Residuals, Scope, Stacked, Transformed
from pricespec.models.transforms.transform import FittedTransform
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, ending_with, padded

_BEFORE_THE_DATA = Outcome(error="there is no data before this origin; start later")
_MOST_MAPPINGS = 64  # remembered at once; by judgement, to bound memory
_MOSTLY_HOLES = 0.5  # by judgement: a driver that fails on a column with more holes than this lacks history


class InputFailedError(ModelError):
    """A node that this one reads has failed. The message already names it."""


@dataclass(frozen=True)
class Viewer:
    """Models see the market, and each other's outcomes, only through this."""

    market: Market
    outcomes: Outcomes
    _mappings: dict[tuple[str, int], tuple[FittedTransform, int]] = field(default_factory=dict)

    def outcome(self, node: Node, origin: int) -> Outcome:
        return self.outcomes[node][origin] if origin > self.market.first else _BEFORE_THE_DATA

    def success(self, node: Node, origin: int) -> Outcome:
        """An outcome that the caller cannot do without."""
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
            return _of_column(self._view(scope.parent, origin, columns | {scope.frame.roles.target}), scope, origin)
        view = replace(self._view(scope.parent, origin, columns), frame=scope.frame)
        match scope:
            case Transformed():
                target = self.mapping(scope, origin)[0].forward(view.measured.target, view.start)
                view = view.with_target(target)
                return view if scope.is_second_stage else view.with_prices(target)
            case Residuals():
                fitted = self.success(scope.left, origin).fitted
                assert fitted is not None
                return view.with_target(view.measured.past(view.origin - len(fitted), view.origin) - fitted)
            case Errors():
                forecasts = self._track_record(scope.dependencies()[0], origin, scope.span)
                return view.with_target(view.measured.past(view.origin - scope.span, view.origin) - forecasts)
        assert isinstance(scope, Driven)
        for column, dependency in zip(scope.columns, scope.dependencies(), strict=True):
            if column in columns:
                view = self._continued(view, scope, origin, column, dependency)
        return view

    def _continued(self, view: View, scope: Driven, origin: int, column: str, dependency: Dependency) -> View:
        """The view with a column continued through the horizon by another node's forecast."""
        assert scope.parent
        size = view.origin + view.steps - view.start
        past_holes = view.provenance_of(column).holes
        past = (
            self._track_record(dependency, origin, scope.span) if isinstance(scope, Stacked) else view.columns[column]
        )
        is_mostly_holes = past_holes is not None and past_holes.mean() > _MOSTLY_HOLES
        if is_mostly_holes and self.outcome(dependency.source, origin).error:
            # A column with too little history for its driver is about to be left out.
            return view.with_column(column, np.resize(past, size), Provenance(np.ones(size, bool)))
        outcome = self.success(dependency.source, origin)
        assert outcome.values is not None
        holes = None if past_holes is None else np.r_[past_holes, np.zeros(size - len(past_holes), bool)]
        spread = None if outcome.input_error is None else outcome.input_error[-view.steps :]
        view = view.with_column(
            column, ending_with(np.r_[past, outcome.values], size), Provenance(holes, spread=spread)
        )
        return replace(view, provisional=max(view.provisional, scope.parent.frame.roles.delay(column)))

    def mapping(self, scope: Transformed, origin: int) -> tuple[FittedTransform, int]:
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

    def forecasts(self, dependency: Dependency, origin: int) -> Floats:
        """lags x steps: what a dependency's source forecast, in this origin's units; NaN where it failed."""
        scope = dependency.source.scope
        table = np.full((len(dependency.lags), scope.frame.steps), np.nan)
        for row, lag in zip(table, dependency.lags, strict=True):
            outcome = self.outcome(dependency.source, origin - lag)
            if lag and outcome.untransformed is not None:
                row[:] = self.transformed(outcome.untransformed, scope, origin, lag)
            elif outcome.values is not None:
                row[:] = outcome.values
        return table

    def _track_record(self, dependency: Dependency, origin: int, span: int) -> Floats:
        """A node's out-of-sample forecasts of the last `span` periods, laid end to end."""
        frame = dependency.source.scope.frame
        record = np.full(span, np.nan)
        for lag, forecast in zip(dependency.lags, self.forecasts(dependency, origin), strict=True):
            first = span - lag + frame.gap
            start, stop = max(first, 0), min(first + frame.horizon, span)
            if lag and start < stop:
                record[start:stop] = padded(forecast[frame.gap :], start - first, stop - first)
        return record


def _of_column(view: View, scope: ForColumn, origin: int) -> View:
    """The view with another column as its target, and its origin moved back to where that column's values end."""
    column = scope.frame.roles.target
    delay = scope.frame.gap - view.frame.gap
    has_holes = view.provenance_of(column).holes is not None
    provenances = {name: _moved_back(provenance, delay) for name, provenance in view.provenance.items()}
    view = replace(view, frame=scope.frame, origin=origin - delay, provenance=provenances)
    target = view.measured.columns[column] if has_holes else view.columns[column]
    return replace(view, target=target).with_target(target)


def _moved_back(provenance: Provenance, periods: int) -> Provenance:
    """A column's provenance for a view whose origin is so many periods earlier."""
    spread = None if provenance.spread is None else np.r_[np.zeros(periods), provenance.spread]
    return replace(provenance, lacking=provenance.lacking + periods, spread=spread)


def _for_a_transform(view: View, window: int) -> View:
    """A scale is taken from measured prices, unless its whole window lies in a hole."""
    return view if window and np.isfinite(view.measured.target[-window:]).sum() < 2 else view.measured
