from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pricespec.models.base import Details, Estimator, Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Positive, Variables
from pricespec.models.regression.moves import Moves, at
from pricespec.models.variables.availability import pin
from pricespec.models.variables.categories import words_of
from pricespec.models.variables.kinds import Column, Lag, Latest
from pricespec.models.view import View
from pricespec.numerics.absolute_loss import least_absolute
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.scaling import Scaler

_MOST_ROWS = 6000
_LEAD_RATIO = 1.4  # between the leads that are fitted; the slopes of those between are interpolated
_LEAST_SWING = 0.3  # of the mean, so that a still spell does not outweigh all the rest
_OTHERS_PENALTY = 4  # times `shrink`, for each other series: the more there are, the likelier a chance fit


@dataclass(frozen=True)
class Fitted:
    scaler: Scaler
    leads: Ints
    slopes: Floats
    """leads x signs."""
    names: tuple[str, ...]


class Anchored(Estimator):
    """The last price, plus a forecast of its change that shrinks to none where there is little to learn.

    The change, in asinh units, is regressed by absolute loss on the latest moves, the distance from recent medians,
    the moves at the same time of earlier days (or years), and the moves of other series. Each lead has its own slopes.
    """

    vars: Variables
    """Series to use besides the price. By default every column of numbers, each as fresh as it can be."""
    shrink: Positive = 30.0
    """The penalty on the slopes. The larger it is, the nearer the forecast stays to the last price."""

    window_days: ClassVar = 182

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        series = (*map(Column, frame.roles.known), *map(Latest, frame.roles.observed))
        return super().defaults(frame) | {"vars": tuple(x for x in series if x.name not in frame.roles.categories)}

    def objections(self, frame: Frame) -> Iterator[Objection]:
        for variable in self.vars:
            if variable.levels(frame.grid) or words_of(variable, frame.roles):
                yield "vars", f"`{variable.text(frame.grid)}` is a category, which has no moves; leave it out"

    def fit(self, view: View) -> Fitted:
        prices = view.series(self.window, at_least=2)
        scaler, rows = _scaler(prices, view), np.arange(len(view.target) - len(prices), len(view.target))
        if len(rows) > _MOST_ROWS:
            rows = np.sort(np.random.default_rng(view.seed).choice(rows, _MOST_ROWS, replace=False))
        moves, measured = self._moves(view, scaler, rows), np.arcsinh(scaler.forward(view.measured.target))
        weights = 1 / (moves.swing + (_LEAST_SWING * moves.swing.mean() or 1))
        count = int(np.log(view.steps) / np.log(_LEAD_RATIO)) + 2
        leads, slopes = np.unique(np.geomspace(1, view.steps, count).round().astype(np.int64)), []
        for lead in leads.tolist():
            change = (at(measured, rows + lead) - measured[rows]) * weights
            known = np.isfinite(change)
            own, others = np.column_stack(list(moves.own(lead).values())), moves.others(lead)
            inputs = (np.c_[own, others] * weights[:, None])[known]
            slopes.append(self._slopes(inputs, change[known], own.shape[1], lead))
        return Fitted(scaler, leads, np.array(slopes), tuple(moves.own(1)))

    def predict(self, state: Fitted, view: View) -> Floats:
        view.series(1, at_least=1)
        moves, leads = self._moves(view, state.scaler, np.array([len(view.target) - 1])), range(1, view.steps + 1)
        if len(earlier := moves.values[:-1][np.isfinite(moves.values[:-1])]):
            # Nothing was learnt of a spike beyond all history, so it is believed only once it has lasted.
            moves.values[-1] = np.clip(moves.values[-1], earlier.min() - 1, earlier.max() + 1)
        slopes = np.column_stack([np.interp(leads, state.leads, each) for each in state.slopes.T])
        return np.concatenate([_forecast(moves, lead, slopes[lead - 1], state.scaler) for lead in leads])

    def in_sample(self, state: Fitted, view: View) -> Floats:
        rows = np.arange(view.window_start(self.window), view.origin) - view.start
        return _forecast(self._moves(view, state.scaler, rows), 1, state.slopes[0], state.scaler)[:-1]

    def describe(self, state: Fitted) -> Details:
        return dict(zip(state.names, state.slopes[0].tolist(), strict=False))

    def _slopes(self, inputs: Floats, change: Floats, own: int, lead: int) -> Floats:
        """The first `own` inputs are in the price's units. The others are brought to the size of its changes."""
        sizes, units = np.abs(inputs[:, own:]).sum(axis=0), np.ones(inputs.shape[1])
        units[own:] = np.abs(change).sum() / np.where(sizes > 0, sizes, np.inf)
        # Changes over a longer lead overlap, so the same rows hold less evidence.
        penalties = np.full(len(units), self.shrink * lead**0.5)
        penalties[own:] *= _OTHERS_PENALTY * len(self.vars) ** 0.5
        return least_absolute(inputs * units, change, penalties) * units

    def _moves(self, view: View, scaler: Scaler, rows: Ints) -> Moves:
        ahead, behind, frame = [], [], view.frame
        for variable in self.vars:
            if isinstance(variable, Latest) and variable.name not in frame.roles.known:
                # Read as by a row one period on, whose origin is the first to know this one's price.
                fresh = Lag(Column(variable.name), frame.roles.delay(variable.name) + 1)
                one_step = replace(view, frame=replace(frame, horizon=1, gap=0))
                behind.append(fresh.values(one_step, view.start + 1, view.origin + 1))
            else:
                ahead.append(pin(variable, frame, view.steps).values(view, view.start, view.origin + view.steps))
        return Moves(np.arcsinh(scaler.forward(view.target)), rows, view.grid, ahead, behind)


def _scaler(prices: Floats, view: View) -> Scaler:
    """Spikes are tamed around the median. Weeks and months move in proportion, so for them it is nearly a log."""
    robust = Scaler.robust(prices)
    if view.grid.week > 1:
        return Scaler(robust.centre, 2 * robust.scale)
    return Scaler(0 * robust.centre, np.maximum(np.abs(robust.centre), robust.scale) / 4)


def _forecast(moves: Moves, lead: int, slopes: Floats, scaler: Scaler) -> Floats:
    """Undoing asinh is exponential, so it stays within one unit of the history."""
    change = np.column_stack([*moves.own(lead).values(), moves.others(lead)]) @ slopes
    lowest, highest = np.nanmin(moves.values) - 1, np.nanmax(moves.values) + 1
    return scaler.inverse(np.sinh(np.clip(moves.values[moves.rows] + change, lowest, highest)))
