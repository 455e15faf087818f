from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pricespec.models.base import Details, Estimator, Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Positive, Variables
from pricespec.models.regression.moves import Moves, at
from pricespec.models.variables.availability import fix_lags
from pricespec.models.variables.categories import words_of
from pricespec.models.variables.kinds import Column, Lag, Latest
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.least_squares import least_absolute
from pricespec.numerics.scaling import Scaler

# These were set by judgement, along with the recipes of docs/horizons.md, on data before the test periods.
_MOST_ROWS = 6000  # a longer window is thinned at random
_LEAD_RATIO = 1.4  # between the leads that are fitted; the slopes of those between are interpolated
_VOLATILITY_FLOOR = 0.3  # of the mean, so that a still spell does not outweigh all the rest
_OTHERS_PENALTY = 4  # times `shrink`, for each other series: the more there are, the likelier a chance fit
_FINE_UNIT = 2  # the unit of asinh on daily and finer data, in robust deviations
_COARSE_UNIT = 0.25  # the same on coarser data, as a share of the median price
_MARGIN = 1  # how far beyond its history a price may go, in asinh units; undoing asinh is exponential


@dataclass(frozen=True)
class Fitted:
    scaler: Scaler
    leads: Ints
    """Those that were fitted, in periods after the last price."""
    slopes: Floats
    """leads x features."""
    names: tuple[str, ...]
    """Of the price's features, which come before those of other series."""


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
        numeric = tuple(variable for variable in series if variable.name not in frame.roles.categories)
        return super().defaults(frame) | {"vars": numeric}

    def objections(self, frame: Frame) -> Iterator[Objection]:
        for variable in self.vars:
            if variable.levels(frame.grid) or words_of(variable, frame.roles):
                yield "vars", f"`{variable.text(frame.grid)}` is a category, which has no moves; leave it out"

    def fit(self, view: View) -> Fitted:
        prices = view.series(self.window, at_least=2)
        scaler = _scaler(prices, view)
        rows = np.arange(len(view.target) - len(prices), len(view.target))
        if len(rows) > _MOST_ROWS:
            rows = np.sort(np.random.default_rng(view.seed).choice(rows, _MOST_ROWS, replace=False))
        moves = self._moves(view, scaler, rows)
        measured = np.arcsinh(scaler.forward(view.measured.target))
        weights = 1 / (moves.volatility + (_VOLATILITY_FLOOR * moves.volatility.mean() or 1))
        leads = _fitted_leads(view.steps)
        slopes = []
        for lead in leads.tolist():
            change = (at(measured, rows + lead) - measured[rows]) * weights
            is_known = np.isfinite(change)
            of_price = moves.of_price(lead)
            inputs = np.c_[np.column_stack(list(of_price.values())), moves.of_others(lead)] * weights[:, None]
            slopes.append(self._slopes(inputs[is_known], change[is_known], len(of_price), lead))
        return Fitted(scaler, leads, np.array(slopes), tuple(moves.of_price(1)))

    def predict(self, state: Fitted, view: View) -> Floats:
        view.series(1, at_least=1)  # fails if there is no price to start from
        moves = self._moves(view, state.scaler, np.array([len(view.target) - 1]))
        earlier = moves.values[:-1][np.isfinite(moves.values[:-1])]
        if len(earlier):
            # Nothing was learnt of a spike beyond all history, so it is believed only once it has lasted.
            moves.values[-1] = np.clip(moves.values[-1], earlier.min() - _MARGIN, earlier.max() + _MARGIN)
        leads = range(1, view.steps + 1)
        slopes = np.column_stack([np.interp(leads, state.leads, by_lead) for by_lead in state.slopes.T])
        return np.concatenate([_forecast(moves, lead, slopes[lead - 1], state.scaler) for lead in leads])

    def in_sample(self, state: Fitted, view: View) -> Floats:
        rows = np.arange(view.window_start(self.window), view.origin) - view.start
        return _forecast(self._moves(view, state.scaler, rows), 1, state.slopes[0], state.scaler)[:-1]

    def describe(self, state: Fitted) -> Details:
        return dict(zip(state.names, state.slopes[0].tolist(), strict=False))

    def _slopes(self, inputs: Floats, change: Floats, price_features: int, lead: int) -> Floats:
        """The price's features come first, and are in its units. The others are brought to the size of its changes."""
        others = slice(price_features, None)
        sizes = np.abs(inputs[:, others]).sum(axis=0)
        units = np.ones(inputs.shape[1])
        units[others] = np.abs(change).sum() / np.where(sizes > 0, sizes, np.inf)
        # Changes over a longer lead overlap, so the same rows hold less evidence.
        penalties = np.full(len(units), self.shrink * lead**0.5)
        penalties[others] *= _OTHERS_PENALTY * len(self.vars) ** 0.5
        return least_absolute(inputs * units, change, penalties) * units

    def _moves(self, view: View, scaler: Scaler, rows: Ints) -> Moves:
        frame = view.frame
        known, observed = [], []
        for variable in self.vars:
            if isinstance(variable, Latest) and variable.name not in frame.roles.known:
                # Each period gets the value that was newest when its price became known, which is one period later.
                newest = Lag(Column(variable.name), frame.roles.delay(variable.name) + 1)
                one_step = replace(view, frame=replace(frame, horizon=1, gap=0))
                observed.append(newest.values(one_step, view.start + 1, view.origin + 1))
            else:
                known.append(fix_lags(variable, frame, view.steps).values(view, view.start, view.origin + view.steps))
        return Moves(np.arcsinh(scaler.forward(view.target)), rows, view.grid, known, observed)


def _fitted_leads(steps: int) -> Ints:
    count = int(np.log(steps) / np.log(_LEAD_RATIO)) + 2
    return np.unique(np.geomspace(1, steps, count).round().astype(np.int64))


def _scaler(prices: Floats, view: View) -> Scaler:
    """The scale before asinh. Weeks and months move in proportion, so for them the result is nearly a log."""
    robust = Scaler.robust(prices)
    if view.grid.week > 1:
        return Scaler(robust.centre, _FINE_UNIT * robust.scale)
    return Scaler(0 * robust.centre, _COARSE_UNIT * np.maximum(np.abs(robust.centre), robust.scale))


def _forecast(moves: Moves, lead: int, slopes: Floats, scaler: Scaler) -> Floats:
    """The price `lead` periods after each row."""
    change = np.column_stack([*moves.of_price(lead).values(), moves.of_others(lead)]) @ slopes
    lowest = np.nanmin(moves.values) - _MARGIN
    highest = np.nanmax(moves.values) + _MARGIN
    return scaler.inverse(np.sinh(np.clip(moves.values[moves.rows] + change, lowest, highest)))
