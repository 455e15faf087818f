"""When a model is estimated, and the state that it forecasts from in between."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pricespec.engine.admission import Admission, admit
from pricespec.engine.states import UnstorableError, pack_state, unpack_state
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
    """The latest refit date at or before an origin. The dates hang on the calendar, not on the backtest.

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
    admission: Admission
    state: Any


PackedFits = dict[tuple[Node, int], bytes]
"""Full fits, by their node and date."""


@dataclass
class Fitter:
    """The latest full fit and the latest update are kept, because the next origins share them."""

    viewer: Viewer
    stored: PackedFits = field(default_factory=dict)
    """Used in place of fitting. One that cannot be read is dropped."""
    _kept: dict[str, tuple[Node, int, Fit]] = field(default_factory=dict, init=False)

    def fit_for(self, node: Node, origin: int, view: View) -> Fit:
        """`view` is the node's at that origin."""
        dates = fit_dates(node, origin, self.viewer.market.first)

        def view_at(at: int) -> View:
            return view if at == origin else self.viewer.view_for(node, at)

        def kept(slot: str, at: int, compute: Callable[[], Fit]) -> Fit:
            if slot not in self._kept or self._kept[slot][:2] != (node, at):
                self._kept[slot] = node, at, compute()
            return self._kept[slot][2]

        try:
            fit = kept(
                "full", dates.full, lambda: self._restored(node, dates.full) or _fitted(node, view_at(dates.full))
            )
            if dates.latest == dates.full:
                return fit
            return kept("latest", dates.latest, lambda: _updated(fit, view_at(dates.latest)))
        except ModelError:
            if dates.full == origin:
                raise
            # A refit date that was too early in the data, or in a hole, costs no later origin.
            return _fitted(node, view)

    def packed(self, node: Node, date: int) -> bytes | None:
        """The full fit of that date, if it is the one just made and its state can be stored."""
        if (node, date) in self.stored or "full" not in self._kept or self._kept["full"][:2] != (node, date):
            return None
        fit = self._kept["full"][2]
        changes = {name: value for name, value in fit.admission.model if value is not getattr(node.model, name)}
        decisions = {name: value for name, value in vars(fit.admission).items() if name != "model"}
        with suppress(UnstorableError):
            return pack_state((changes, decisions, fit.state))
        return None

    def _restored(self, node: Node, date: int) -> Fit | None:
        if (node, date) not in self.stored:
            return None
        try:
            changes, decisions, state = unpack_state(self.stored[node, date])
        except UnstorableError:
            del self.stored[node, date]
            return None
        assert isinstance(node.model, Forecaster)
        return Fit(Admission(node.model.model_copy(update=changes), **decisions), state)


def _fitted(node: Node, view: View) -> Fit:
    assert isinstance(node.model, Forecaster)
    admission = admit(node.model, view)
    admission = replace(admission, model=_with_levels(admission.model, view))
    return Fit(admission, admission.model.fit(admission.applied_to(view)))


def _with_levels(model: Forecaster, view: View) -> Forecaster:
    """A category keeps the levels of the full fit, whatever words arrive before the next."""
    if not view.frame.roles.categories or not (variables := getattr(model, "vars", ())):
        return model
    start = view.window_start(getattr(model, "window", ALL))
    return model.model_copy(update={"vars": tuple(with_levels(variable, view, start) for variable in variables)})


def _updated(fit: Fit, view: View) -> Fit:
    model = fit.admission.model
    assert isinstance(model, Estimator)
    return replace(fit, state=model.update(fit.state, fit.admission.applied_to(view)))
