"""When a model is estimated, and the state that it forecasts from in between."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pricespec.engine.input_choice import InputChoice, choose_inputs
from pricespec.engine.state_bytes import UnstorableError, pack_state, unpack_state
from pricespec.engine.views import Viewer
from pricespec.errors import ModelError
from pricespec.graph.nodes import Node
from pricespec.models.base import Estimator, Forecaster
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Once
from pricespec.models.variables.categories import with_levels
from pricespec.models.view import View


class FitDates(NamedTuple):
    full: int
    """The origin of the full fit that a node starts from."""
    latest: int
    """The origin of its latest refit, which updates that fit."""


def fit_dates(node: Node, origin: int, first: int) -> FitDates:
    """`first` is the position of the first price."""
    if not isinstance(node.model, Estimator):
        return FitDates(origin, origin)
    if isinstance(node.model.refit, Once):
        # An earlier origin, such as one that a combiner learns from, may not use a later fit.
        once = min(origin, node.model.refit.origin)
        return FitDates(once, once)
    frame = node.scope.root.frame
    latest = _last_date(origin, node.model.refit, frame, first)
    return FitDates(_last_date(latest, node.model.update_days * frame.grid.day, frame, first), latest)


def _last_date(origin: int, interval: int | None, frame: Frame, first: int) -> int:
    """The latest refit date at or before an origin. The dates depend on the calendar, not on the backtest.

    The interval is halved while the history before that date would be shorter than two intervals.
    """
    while interval and interval > frame.delivery_spacing:
        anchor = origin - (origin + frame.gap) % interval
        if anchor - first >= 2 * interval:
            return anchor
        interval = interval // (2 * frame.delivery_spacing) * frame.delivery_spacing
    return origin


@dataclass(frozen=True)
class Fit:
    inputs: InputChoice
    state: Any
    """Whatever the model's `fit` or `update` returned."""


PackedFits = dict[tuple[Node, int], bytes]
"""Full fits, by their node and date."""


@dataclass
class Fitter:
    """Gives the fit for each origin. It remembers the last full fit and the last update, which later origins share."""

    viewer: Viewer
    stored: PackedFits = field(default_factory=dict)
    """Used in place of fitting. One that cannot be read is dropped."""
    _full: dict[tuple[Node, int], Fit] = field(default_factory=dict, init=False)
    _update: dict[tuple[Node, int], Fit] = field(default_factory=dict, init=False)
    """Each holds one fit at most, under its node and date."""

    def fit_for(self, node: Node, origin: int, view: View) -> Fit:
        """`view` is the node's at that origin."""
        dates = fit_dates(node, origin, self.viewer.market.first)
        full, latest = (node, dates.full), (node, dates.latest)

        def view_at(date: int) -> View:
            return view if date == origin else self.viewer.view_for(node, date)

        try:
            if full not in self._full:
                self._full = {full: self._restored(*full) or _fitted(node, view_at(dates.full))}
            if latest == full:
                return self._full[full]
            if latest not in self._update:
                self._update = {latest: _updated(self._full[full], view_at(dates.latest))}
            return self._update[latest]
        except ModelError:
            if dates.full == origin:
                raise
            # A refit date that was too early in the data, or in a hole, must not fail the origins after it.
            return _fitted(node, view)

    def packed(self, node: Node, date: int) -> bytes | None:
        """The full fit of that date, if it is the one just made and its state can be stored."""
        if (node, date) in self.stored or (node, date) not in self._full:
            return None
        fit = self._full[node, date]
        inputs = fit.inputs
        changed_fields = {name: value for name, value in inputs.model if value is not getattr(node.model, name)}
        with suppress(UnstorableError):
            return pack_state((changed_fields, inputs.left_out, inputs.imputed, fit.state))
        return None

    def _restored(self, node: Node, date: int) -> Fit | None:
        if (node, date) not in self.stored:
            return None
        try:
            changed_fields, left_out, imputed, state = unpack_state(self.stored[node, date])
        except UnstorableError:
            del self.stored[node, date]
            return None
        assert isinstance(node.model, Forecaster)
        return Fit(InputChoice(node.model.model_copy(update=changed_fields), left_out, imputed), state)


def _fitted(node: Node, view: View) -> Fit:
    assert isinstance(node.model, Forecaster)
    inputs = choose_inputs(node.model, view)
    inputs = replace(inputs, model=_with_levels(inputs.model, view))
    return Fit(inputs, inputs.model.fit(inputs.applied_to(view)))


def _with_levels(model: Forecaster, view: View) -> Forecaster:
    """A category keeps the levels of the full fit, whatever words arrive before the next."""
    variables = getattr(model, "vars", ())
    if not view.frame.roles.categories or not variables:
        return model
    start = view.window_start(getattr(model, "window", ALL))
    return model.model_copy(update={"vars": tuple(with_levels(variable, view, start) for variable in variables)})


def _updated(fit: Fit, view: View) -> Fit:
    model = fit.inputs.model
    assert isinstance(model, Estimator)
    return replace(fit, state=model.update(fit.state, fit.inputs.applied_to(view)))
