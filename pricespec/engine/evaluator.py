"""Compute one node at one origin, turning any failure into an outcome."""

from dataclasses import dataclass, field, replace

import numpy as np

from pricespec.engine.estimates import inherited, input_error, lacking_inputs, shortage, widened
from pricespec.engine.library_warnings import captured_warnings
from pricespec.engine.outcome import Outcome
from pricespec.engine.refits import Fitter
from pricespec.engine.views import InputFailedError, Viewer
from pricespec.errors import ModelError
from pricespec.graph.nodes import Driven, Node
from pricespec.models.base import Combiner, Forecaster, Members, Pointwise
from pricespec.numerics.arrays import Floats, ending_with

UNEXPECTED = "try other arguments or another window"


@dataclass
class Evaluator:
    viewer: Viewer
    in_sample: frozenset[Node]
    fitter: Fitter = field(init=False)

    def __post_init__(self) -> None:
        self.fitter = Fitter(self.viewer)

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
                return Outcome(error=f"{name}: {type(error).__name__}: {error}; {UNEXPECTED}")
        return replace(outcome, warnings=(*outcome.warnings, *(f"{name}: {text}" for text in messages[:1])))

    def _compute(self, node: Node, origin: int) -> Outcome:
        if isinstance(node.model, Forecaster):
            return self._forecast(node, origin)
        if isinstance(node.model, Combiner):
            return self._combine(node, node.model, origin)
        return self._invert(node, origin)

    def _forecast(self, node: Node, origin: int) -> Outcome:
        view = self.viewer.view_for(node, origin)
        fit = self.fitter.fit_for(node, origin, view)
        model, state, view = fit.admission.model, fit.state, fit.admission.applied_to(view)
        estimated = lacking_inputs(model, view, fit.admission.left_out)
        if estimated and not view.frame.estimates:
            raise view.missing(*min(estimated.items(), key=lambda pair: pair[1]))
        values = np.asarray(model.predict(state, view), dtype=float)
        fitted = np.array(model.in_sample(state, view), dtype=float) if node in self.in_sample else None

        drivers = [scope for scope in node.scope.chain() if isinstance(scope, Driven)]
        driven = {name: source for scope in drivers for name, source in zip(scope.columns, scope.sources, strict=True)}
        driven = {name: source for name, source in driven.items() if name in model.columns()}
        # Bands from past errors already hold what is estimated every day, past a column's reach. A model's own do not.
        uncertain = model.columns() if node.gives_quantiles else {*estimated, *driven}
        with captured_warnings():
            error = input_error(model, state, view, sorted(uncertain))
        quantiles = model.predict_quantiles(state, view) if node.gives_quantiles else None
        if model.quotes_prices:
            if quantiles is not None:
                quantiles = np.array([self.viewer.transformed(row, node.scope, origin, 0) for row in quantiles])
            error = None if error is None else self.viewer.transformed(values + error, node.scope, origin, 0)
            values = self.viewer.transformed(values, node.scope, origin, 0)
            error = None if error is None else error - values
            fitted = fitted if fitted is None else self.viewer.transformed(fitted, node.scope, origin, len(fitted))
        return Outcome(
            values,
            quantiles=quantiles,
            fitted=fitted,
            details=model.describe(state),
            estimated=inherited(self.viewer.outcome(source, origin) for source in driven.values()) | estimated,
            left_out=fit.admission.left_out,
            input_error=error,
        )

    def _invert(self, node: Node, origin: int) -> Outcome:
        (member,) = node.members
        mapping, start = self.viewer.mapping(member.scope.transforms()[-1], origin)
        inner = self.viewer.success(member, origin)
        assert inner.values is not None
        fitted = None if inner.fitted is None else mapping.inverse(inner.fitted, start - len(inner.fitted))
        quantiles = None if inner.quantiles is None else mapping.inverse(inner.quantiles, start)
        error, disagreement = (
            None
            if size is None
            else (mapping.inverse(inner.values + size, start) - mapping.inverse(inner.values - size, start)) / 2
            for size in (inner.input_error, inner.disagreement)
        )
        return Outcome(
            mapping.inverse(inner.values, start),
            quantiles=quantiles,
            fitted=fitted,
            estimated=inner.estimated,
            input_error=error,
            disagreement=disagreement,
        )

    def _combine(self, node: Node, model: Combiner, origin: int) -> Outcome:
        viewer, view, lags = self.viewer, self.viewer.view_for(node, origin), node.readings[0].lags[:-1]
        current = [viewer.outcome(member, origin) for member in node.members]
        errors = [outcome.error for outcome in current if outcome.error]
        if len(errors) == len(current) or (errors and not model.tolerates_failure):
            raise InputFailedError("; and ".join(dict.fromkeys(errors)) if model.tolerates_failure else errors[0])
        forecasts = np.array([viewer.forecasts(reading, origin) for reading in node.readings])
        reach = max(lags, default=0)
        prices = view.measured.past(view.origin - reach, view.origin + view.steps)
        members = Members(
            names=tuple(member.label for member in node.members),
            forecasts=forecasts[:, -1],
            details=tuple(outcome.details for outcome in current),
            quantiles=tuple(outcome.quantiles for outcome in current),
            past=forecasts[:, :-1],
            actual=prices[reach - np.array(lags, dtype=int)[:, None] + np.arange(view.steps)],
            estimated=tuple(bool(outcome.estimated) for outcome in current),
            disagreement=self._disagreement(node, origin) if model.reads_disagreement else None,
        )
        combined = model.combine(members, view)
        fitted = error = None
        if node in self.in_sample and isinstance(model, Pointwise):
            fitted = model.merge(_aligned([outcome.fitted for outcome in current]))
        used = current if combined.answered_by is None else [current[combined.answered_by]]
        if any(outcome.input_error is not None for outcome in used):
            shifts = [np.zeros(view.steps) if each.input_error is None else each.input_error for each in current]
            shifted = model.combine(replace(members, forecasts=members.forecasts + shifts), view)
            error = np.abs(shifted.values - combined.values)
        causes = [outcome.error or shortage(outcome.estimated, view.grid) for outcome in current]
        cause = next((f" ({text})" for text in causes if text), "") if model.tolerates_failure else ""
        return Outcome(
            combined.values,
            quantiles=combined.quantiles,
            fitted=fitted,
            details=combined.details,
            warnings=(combined.warning + cause,) if combined.warning else (),
            estimated=inherited(used),
            input_error=error,
            disagreement=current[0].disagreement if len(current) == 1 else combined.disagreement,
        )

    def _disagreement(self, node: Node, origin: int) -> Floats:
        none = np.full(node.frame.steps, np.nan)
        outcomes = [[self.viewer.outcome(each.source, origin - lag) for lag in each.lags] for each in node.readings]
        return np.array(
            [[none if each.disagreement is None else each.disagreement for each in row] for row in outcomes]
        )

    def _finished(self, outcome: Outcome, node: Node, origin: int) -> Outcome:
        assert outcome.values is not None
        values, makes_quantiles = outcome.values, node.model.gives_quantiles([False] * len(node.members))
        if outcome.quantiles is not None and outcome.input_error is not None and makes_quantiles:
            variance = np.maximum(outcome.input_error**2 - self._usual_input_variance(node, origin), 0)
            quantiles = widened(outcome.quantiles, values, variance, node.frame.quantiles)
            outcome = replace(outcome, quantiles=np.sort(quantiles, axis=0))
        if node.scope.transforms():
            outcome = replace(outcome, untransformed=self.viewer.untransformed(values, node.scope, origin))
        return outcome

    def _usual_input_variance(self, node: Node, origin: int) -> Floats | float:
        """The part that a band from the members' past errors holds already."""
        past = [self.viewer.outcome(each.source, origin - lag) for each in node.readings for lag in each.lags if lag]
        past = [outcome for outcome in past if not outcome.error]
        return sum(each.input_error**2 / len(past) for each in past if each.input_error is not None)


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
