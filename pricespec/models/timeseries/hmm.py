from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from pricespec.models.base import Details, Estimator
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import Scaler


@dataclass(frozen=True)
class Regimes:
    origin: int
    chain: Any
    scaler: Scaler
    curves: Floats
    """regimes x slots, starting at the time of day of `origin`."""

    def curves_from(self, origin: int) -> Floats:
        return np.roll(self.curves, self.origin - origin, axis=1)


class HMM(Estimator):
    """Price regimes as a hidden Markov model on each day's (or period's) mean price, by hmmlearn.

    The forecast is the regimes' mean price curves, weighted by the chance of each regime.
    """

    states: Annotated[int, Field(ge=1, le=20)] = 3
    """The number of regimes."""

    window_days: ClassVar = 91

    def fit(self, view: View) -> Regimes:
        from hmmlearn.hmm import GaussianHMM

        days = self._days(view)
        scaler = Scaler.standard(days.mean(axis=1))
        levels = scaler.forward(days.mean(axis=1))[:, None]
        # A fixed start makes the fit repeatable, and the priors keep a regime that is never visited well defined.
        chain = GaussianHMM(
            self.states, n_iter=50, params="tmc", init_params="", transmat_prior=1.05, means_weight=1e-6
        )
        chain.startprob_ = np.full(self.states, 1 / self.states)
        chain.transmat_ = 0.8 * np.eye(self.states) + 0.2 / self.states
        chain.means_ = np.quantile(levels, (np.arange(self.states) + 0.5) / self.states)[:, None]
        chain.covars_ = np.full((self.states, 1), 0.25)
        shares = chain.fit(levels).predict_proba(levels) + 1e-12
        return Regimes(view.origin, chain, scaler, shares.T @ days / shares.sum(axis=0)[:, None])

    def predict(self, state: Regimes, view: View) -> Floats:
        chances, path = self._chances(state, view)[-1], []
        for _ in range(0, view.steps, view.grid.day):
            chances = chances @ state.chain.transmat_
            path.append(chances @ state.curves_from(view.origin))
        return np.concatenate(path)[: view.steps]

    def in_sample(self, state: Regimes, view: View) -> Floats:
        return (self._chances(state, view)[:-1] @ state.chain.transmat_ @ state.curves_from(view.origin)).ravel()

    def describe(self, state: Regimes) -> Details:
        return {"means": state.curves.mean(axis=1), "transitions": state.chain.transmat_}

    def _days(self, view: View) -> Floats:
        day = view.grid.day
        series = view.series(self.window, at_least=(self.states**2 + 2 * self.states) * day)
        return series[len(series) % day :].reshape(-1, day)

    def _chances(self, state: Regimes, view: View) -> Floats:
        return state.chain.predict_proba(state.scaler.forward(self._days(view).mean(axis=1))[:, None])
