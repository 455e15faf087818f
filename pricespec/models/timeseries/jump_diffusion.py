from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.base import Details
from pricespec.models.parameters import Positive
from pricespec.models.timeseries.distribution import Distributional
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats, folded, mean_of_known

# All set by judgement.
_PATHS = 4000  # simulated for the quantiles
_FEWEST_VALUES = 10
_MOST_FILTER_ROUNDS = 20
_LOWEST_SHARE_OF_MEAN = 0.05  # with a lower price, `scale=auto` takes no logs
# These only keep rounding error in a constant series from counting as a move.
_ROUNDING = 1e-12
_FLAT_VARIANCE = 1e-18


@dataclass(frozen=True)
class JumpProcess:
    """x' = persistence * x + drift + volatility * noise + jump, where x is the price less its daily profile."""

    is_log: bool
    profile: Floats
    """Indexed by position modulo its length."""
    persistence: float
    drift: float
    volatility: float
    jump_rate: float
    """The share of periods with a jump."""
    jumps: Floats
    """The size of each jump that was seen."""

    @property
    def mean_change(self) -> float:
        return self.drift + (self.jump_rate * float(self.jumps.mean()) if len(self.jumps) else 0.0)

    def profile_at(self, start: int, stop: int) -> Floats:
        return self.profile[np.arange(start, stop) % len(self.profile)]

    def to_price(self, values: Floats, start: int) -> Floats:
        values = values + self.profile_at(start, start + values.shape[-1])
        return np.exp(values) if self.is_log else values


class JumpDiffusion(Distributional):
    """Brownian motion with Poisson jumps around the mean daily profile, optionally mean-reverting.

    Jumps are the changes beyond a threshold, found by filtering repeatedly. The forecast is the expected path
    of the modelled quantity, which is the log price when `scale=log`.
    """

    reversion: bool = True
    """Whether the price is pulled back to its mean."""
    scale: Literal["auto", "log", "level"] = "auto"
    """Geometric or arithmetic motion. `auto` takes logs unless the window has prices near or below zero."""
    threshold: Positive = 3.0
    """How many standard deviations make a change a jump."""

    def fit(self, view: View) -> JumpProcess:
        series = self._series(view)
        is_well_above_zero = series.min() > _LOWEST_SHARE_OF_MEAN * np.abs(series).mean()
        is_log = self.scale == "log" or (self.scale == "auto" and is_well_above_zero)
        values = _rescaled(series, is_log)
        day = view.grid.day
        profile = np.roll(mean_of_known(folded(values, day), axis=0), view.origin % day)
        values = values - profile[np.arange(view.origin - len(values), view.origin) % day]
        before, after = values[:-1], values[1:]

        calm = np.ones(len(before), bool)
        for _ in range(_MOST_FILTER_ROUNDS):
            persistence = self._persistence(before[calm], after[calm])
            changes = after - persistence * before
            drift = float(changes[calm].mean())
            volatility = float(changes[calm].std())
            within = calm & (np.abs(changes - drift) <= self.threshold * volatility + _ROUNDING)
            if within.sum() in (calm.sum(), 0):
                break
            calm = within
        return JumpProcess(
            is_log, profile, persistence, drift, volatility, float(1 - calm.mean()), changes[~calm] - drift
        )

    def predict(self, state: JumpProcess, view: View) -> Floats:
        decay = state.persistence ** np.arange(view.steps)
        path = self._deviations(state, view)[-1] * state.persistence * decay + state.mean_change * np.cumsum(decay)
        return state.to_price(path, view.origin)

    def predict_quantiles(self, state: JumpProcess, view: View) -> Floats:
        """From simulated paths, with jumps drawn from those that were seen."""
        random = np.random.default_rng(view.seed)
        paths = np.full(_PATHS, self._deviations(state, view)[-1])
        quantiles = []
        for _ in range(view.steps):
            paths = state.persistence * paths + random.normal(state.drift, state.volatility, _PATHS)
            if len(state.jumps):
                paths += (random.random(_PATHS) < state.jump_rate) * random.choice(state.jumps, _PATHS)
            quantiles.append(np.quantile(paths, view.frame.quantiles))
        return state.to_price(np.transpose(quantiles), view.origin)

    def in_sample(self, state: JumpProcess, view: View) -> Floats:
        expected = state.persistence * self._deviations(state, view)[:-1] + state.mean_change
        return state.to_price(expected, view.origin - len(expected))

    def describe(self, state: JumpProcess) -> Details:
        names = ("persistence", "drift", "volatility", "jump_rate")
        sizes = {"jump_mean": state.jumps.mean(), "jump_deviation": state.jumps.std()} if len(state.jumps) else {}
        return {"scale": "log" if state.is_log else "level", **{name: getattr(state, name) for name in names}, **sizes}

    def _series(self, view: View) -> Floats:
        return view.series(self.window, at_least=max(_FEWEST_VALUES, 2 * view.grid.day))

    def _deviations(self, state: JumpProcess, view: View) -> Floats:
        """The window, as x of the process."""
        values = _rescaled(self._series(view), state.is_log)
        return values - state.profile_at(view.origin - len(values), view.origin)

    def _persistence(self, before: Floats, after: Floats) -> float:
        """The least-squares slope of each value on the one before, held between 0 and 1."""
        if not self.reversion or before.var() < _FLAT_VARIANCE:
            return 1.0
        return float(np.clip(np.mean((before - before.mean()) * after) / before.var(), 0, 1))


def _rescaled(series: Floats, is_log: bool) -> Floats:
    if is_log and series.min() <= 0:
        raise ModelError(f"logs need positive values, and the window has {series.min():g}; use `scale=level`")
    return np.log(series) if is_log else series
