from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from pricespec.models.base import Details, Estimator
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats
from pricespec.numerics.scaling import Scaler

# All set by judgement. A fixed start makes the fit repeatable.
_MOST_ITERATIONS = 50
_INITIAL_STAY = 0.8  # the chance that a day keeps the regime of the day before
_INITIAL_REDRAW = 0.2  # the chance that it draws any regime
_INITIAL_VARIANCE = 0.25  # of standardised daily means
# Weak priors keep a regime that is never visited well defined.
_TRANSITION_PRIOR = 1.05  # Dirichlet; 1 would be none
_MEANS_PRIOR_WEIGHT = 1e-6
_LEAST_SHARE = 1e-12


@dataclass(frozen=True)
class Regimes:
    origin: int
    chain: Any
    """hmmlearn's model of the daily means, as `scaler` standardises them."""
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
        chain = GaussianHMM(
            self.states,
            n_iter=_MOST_ITERATIONS,
            params="tmc",  # estimate the transitions, means and covariances, but not the first day's regime
            init_params="",
            transmat_prior=_TRANSITION_PRIOR,
            means_weight=_MEANS_PRIOR_WEIGHT,
        )
        chain.startprob_ = np.full(self.states, 1 / self.states)
        chain.transmat_ = _INITIAL_STAY * np.eye(self.states) + _INITIAL_REDRAW / self.states
        chain.means_ = np.quantile(levels, (np.arange(self.states) + 0.5) / self.states)[:, None]
        chain.covars_ = np.full((self.states, 1), _INITIAL_VARIANCE)
        shares = chain.fit(levels).predict_proba(levels) + _LEAST_SHARE
        return Regimes(view.origin, chain, scaler, shares.T @ days / shares.sum(axis=0)[:, None])

    def predict(self, state: Regimes, view: View) -> Floats:
        probabilities = self._probabilities(state, view)[-1]
        path = []
        for _ in range(0, view.steps, view.grid.day):
            probabilities = probabilities @ state.chain.transmat_
            path.append(probabilities @ state.curves_from(view.origin))
        return np.concatenate(path)[: view.steps]

    def in_sample(self, state: Regimes, view: View) -> Floats:
        return (self._probabilities(state, view)[:-1] @ state.chain.transmat_ @ state.curves_from(view.origin)).ravel()

    def describe(self, state: Regimes) -> Details:
        return {"means": state.curves.mean(axis=1), "transitions": state.chain.transmat_}

    def _days(self, view: View) -> Floats:
        """days x slots, with at least one day for each parameter of the chain."""
        day = view.grid.day
        parameters = self.states**2 + 2 * self.states
        series = view.series(self.window, at_least=parameters * day)
        return series[len(series) % day :].reshape(-1, day)

    def _probabilities(self, state: Regimes, view: View) -> Floats:
        """days x regimes: the probability of each regime on each day of the window."""
        return state.chain.predict_proba(state.scaler.forward(self._days(view).mean(axis=1))[:, None])
