"""Compute one node at one origin, turning any failure into an outcome."""

import traceback
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pricespec.engine.combining import combined_outcome
from pricespec.engine.estimates import input_error, lacking_inputs, merged_estimates, usual_input_variance, widened
from pricespec.engine.library_warnings import captured_warnings
from pricespec.engine.outcome import Outcome
from pricespec.engine.refits import Fitter
from pricespec.engine.views import InputFailedError, Viewer
from pricespec.errors import ModelError
from pricespec.graph.nodes import Driven, Node
from pricespec.models.base import Combiner, Forecaster
from pricespec.numerics.arrays import Floats

UNEXPECTED = "try other arguments or another window"
"""The advice that ends the message of an exception which no model foresaw."""


@dataclass
class Evaluator:
    viewer: Viewer
    fitter: Fitter
    in_sample: frozenset[Node]
    """The nodes whose fitted values are wanted too."""

    def evaluate(self, node: Node, origin: int) -> Outcome:
        name = type(node.model).__name__
        with captured_warnings() as messages:
            try:
                outcome = self._finished(_checked(self._compute(node, origin), node), node, origin)
            except InputFailedError as error:
                return Outcome(error=str(error))
            except ModelError as error:
                return Outcome(error=f"{name}: {error}")
            except MemoryError:
                raise
            except (ImportError, OSError) as error:
                return Outcome(error=f"{name}: {error}; check the installation", is_repeatable=False)
            except Exception as error:  # a library's failure at one origin must not end the backtest
                return Outcome(error=f"{name}: {type(error).__name__}: {error}{_place(error, node)}; {UNEXPECTED}")
        return replace(outcome, warnings=(*outcome.warnings, *(f"{name}: {text}" for text in messages[:1])))

    def _compute(self, node: Node, origin: int) -> Outcome:
        if isinstance(node.model, Forecaster):
            return self._forecast(node, origin)
        if isinstance(node.model, Combiner):
            return combined_outcome(self.viewer, node, origin, wants_in_sample=node in self.in_sample)
        return self._invert(node, origin)

    def _forecast(self, node: Node, origin: int) -> Outcome:
        view = self.viewer.view_for(node, origin)
        fit = self.fitter.fit_for(node, origin, view)
        model, state = fit.inputs.model, fit.state
        view = fit.inputs.applied_to(view)
        estimated = lacking_inputs(model, view, fit.inputs.left_out)
        if estimated and not view.frame.estimates:
            raise view.missing(*min(estimated.items(), key=lambda pair: pair[1]))
        values = np.asarray(model.predict(state, view), dtype=float)
        fitted = np.array(model.in_sample(state, view), dtype=float) if node in self.in_sample else None

        drivers = _drivers(node, model)
        # Quantiles from past errors already hold what is estimated every day, past a column's reach. A model's do not.
        uncertain = model.columns() if node.gives_quantiles else {*estimated, *drivers}
        with captured_warnings():
            error = input_error(model, state, view, sorted(uncertain))
        quantiles = model.predict_quantiles(state, view) if node.gives_quantiles else None
        outcome = Outcome(
            values,
            quantiles=quantiles,
            fitted=fitted,
            details=model.describe(state),
            estimated=merged_estimates(self.viewer.outcome(driver, origin) for driver in drivers.values()) | estimated,
            left_out=fit.inputs.left_out,
            input_error=error,
        )
        return self._in_scope_units(outcome, node, origin) if model.quotes_prices else outcome

    def _in_scope_units(self, outcome: Outcome, node: Node, origin: int) -> Outcome:
        """Apply the enclosing transforms to the outcome of a model that gives prices regardless of them."""

        def transformed(prices: Floats, lag: int = 0) -> Floats:
            return self.viewer.transformed(prices, node.scope, origin, lag)

        assert outcome.values is not None
        values = transformed(outcome.values)
        quantiles, fitted, error = outcome.quantiles, outcome.fitted, outcome.input_error
        return replace(
            outcome,
            values=values,
            quantiles=None if quantiles is None else np.array([transformed(row) for row in quantiles]),
            fitted=None if fitted is None else transformed(fitted, lag=len(fitted)),
            input_error=None if error is None else transformed(outcome.values + error) - values,
        )

    def _invert(self, node: Node, origin: int) -> Outcome:
        """A transform's outcome: its member's, taken back to the units outside the transform."""
        (member,) = node.members
        mapping, start = self.viewer.mapping(member.scope.transforms()[-1], origin)
        inner = self.viewer.success(member, origin)
        values = inner.values
        assert values is not None

        def inverted_distance(distance: Floats | None) -> Floats | None:
            if distance is None:
                return None
            return (mapping.inverse(values + distance, start) - mapping.inverse(values - distance, start)) / 2

        return Outcome(
            fitted=None if inner.fitted is None else mapping.inverse(inner.fitted, start - len(inner.fitted)),
            quantiles=None if inner.quantiles is None else mapping.inverse(inner.quantiles, start),
            input_error=inverted_distance(inner.input_error),
            disagreement=inverted_distance(inner.disagreement),
            values=mapping.inverse(values, start),
            estimated=inner.estimated,
        )

    def _finished(self, outcome: Outcome, node: Node, origin: int) -> Outcome:
        """Widen the quantiles for estimated inputs, and note the forecast in the units outside any transform."""
        values = outcome.values
        assert values is not None
        # A node that only passes on a member's quantiles must not widen them a second time.
        makes_quantiles = node.model.gives_quantiles([False] * len(node.members))
        if outcome.quantiles is not None and outcome.input_error is not None and makes_quantiles:
            past = (
                self.viewer.outcome(dependency.source, origin - lag)
                for dependency in node.dependencies
                for lag in dependency.lags
                if lag
            )
            variance = np.maximum(outcome.input_error**2 - usual_input_variance(past), 0)
            quantiles = widened(outcome.quantiles, values, variance, node.frame.quantiles)
            outcome = replace(outcome, quantiles=np.sort(quantiles, axis=0))
        if node.scope.transforms():
            outcome = replace(outcome, untransformed=self.viewer.untransformed(values, node.scope, origin))
        return outcome


def _place(error: Exception, node: Node) -> str:
    """The last line of another package's model that the error passed through, for its author."""
    package = type(node.model).__module__.partition(".")[0]
    places = [
        f" (at {Path(frame.f_code.co_filename).name}:{line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] == package != "pricespec"
    ]
    return places[-1] if places else ""


def _drivers(node: Node, model: Forecaster) -> dict[str, Node]:
    """The columns of this model that other nodes forecast, each with its node."""
    return {
        column: source
        for scope in node.scope.chain()
        if isinstance(scope, Driven)
        for column, source in zip(scope.columns, scope.sources, strict=True)
        if column in model.columns()
    }


def _checked(outcome: Outcome, node: Node) -> Outcome:
    """Refuse a forecast of the wrong shape or with values that are not finite, and uncross its quantiles."""
    frame = node.scope.frame
    expected: list[tuple[Floats | None, tuple[int, ...]]] = [(outcome.values, (frame.steps,))]
    if node.gives_quantiles:
        expected.append((outcome.quantiles, (len(frame.quantiles), frame.steps)))
    for values, shape in expected:
        if values is None or values.shape != shape:
            given = "nothing" if values is None else values.shape
            raise ModelError(f"it gave {given}; the model must return an array of shape {shape}, with the steps last")
        if not np.isfinite(values).all():
            raise ModelError(
                "the forecast is not finite, as when a fit diverges or an input is not yet known; "
                "try a longer window or a simpler form"
            )
    return replace(outcome, quantiles=np.sort(np.asarray(outcome.quantiles), axis=0) if node.gives_quantiles else None)
