from collections.abc import Iterator
from typing import Any, ClassVar, Literal

import numpy as np

from pricespec.errors import ShortHistoryError
from pricespec.models.base import Combined, Combiner, Members, Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length, Positive
from pricespec.models.view import View
from pricespec.numerics import error_chain
from pricespec.numerics.arrays import Floats

_VALIDATION_DAYS = 31  # the paper's
_LARGEST_CORRECTION = 0.5  # by judgement, not the paper's: it keeps the divisor 1 + g away from zero


class HMMCombine(Combiner):
    """Weights and a calibration from a Markov chain on each member's relative errors (Liu et al. 2013).

    For each member and time of day, past out-of-sample errors fall into three states (under, close, over) and
    five emissions. A member's weight is its chance of being close next, times its share of close forecasts.
    The result's details hold `weights`, `transitions`, `emissions` and `expected_error`.
    Among the members, `...` stands for the rest of the paper's six: SVM, GRNN, GARCH, GARCHX, Naive and SOM.
    """

    validation: Length
    """How far back the members' errors are counted. 31 days, or 31 periods of coarser data."""
    thresholds: tuple[Positive, Positive] = (0.04, 0.08)
    """The relative errors that bound the close state, and the outer emissions."""
    calibrate: bool = True
    """Whether to correct the combination by its expected relative error."""
    fit: Literal["count", "em"] = "count"
    """Estimate the matrices by counting, or go on from the counts with Baum-Welch (hmmlearn)."""
    floor: Positive = 0.2
    """Errors are relative to at least this share of the mean absolute price over `validation`."""

    usual_members: ClassVar = ("SVM", "GRNN", "GARCH", "GARCHX", "Naive", "SOM")

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"validation": frame.span(_VALIDATION_DAYS, _VALIDATION_DAYS + frame.steps - 1)}

    def objections(self, frame: Frame) -> Iterator[Objection]:
        if self.thresholds[0] >= self.thresholds[1]:
            yield "thresholds", "the second threshold must be above the first, as in `thresholds=0.04,0.08`"
        least = frame.whole_days(frame.steps) + frame.grid.day
        if self.validation < least:
            yield (
                "validation",
                f"`validation` must be at least {frame.grid.duration(least)} to see a transition",
            )

    def lookback(self) -> int:
        return self.validation

    def combine(self, members: Members, view: View) -> Combined:
        scored = members.scored()
        if scored.sum(axis=0).min() < 2:
            raise ShortHistoryError(
                "too little history: needs two past forecasts from every member; "
                "start the backtest later or supply more data"
            )
        floor = self.floor * float(np.abs(members.actual[scored]).mean()) or 1.0
        errors = (members.past - members.actual) / np.maximum(np.abs(members.actual), floor)
        errors = np.where(scored, errors, np.nan).transpose(0, 2, 1)
        chains = error_chain.estimate(errors, *self.thresholds, refine=self.fit == "em")

        weights = _weights(chains.next_state[..., error_chain.CLOSE], chains.close_count)
        combined = (weights * members.forecasts).sum(axis=0)
        expected = np.clip((weights * chains.expected_error).sum(axis=0), -_LARGEST_CORRECTION, _LARGEST_CORRECTION)
        return Combined(
            _calibrated(combined, expected, floor) if self.calibrate else combined,
            {
                "weights": weights,
                "transitions": chains.transitions,
                "emissions": chains.emissions,
                "expected_error": expected,
            },
        )


def _weights(chance: Floats, close_count: Floats) -> Floats:
    """The paper's equations 8 and 9. Where they give 0/0, the counts alone decide; failing that, weights are equal."""
    scores = chance * close_count
    for substitute in (close_count, np.ones_like(close_count)):
        scores = np.where(scores.sum(axis=0) > 0, scores, substitute)
    return scores / scores.sum(axis=0)


def _calibrated(forecast: Floats, error: Floats, floor: float) -> Floats:
    """Solve (forecast - price) / max(|price|, floor) = error for the price. Above the floor that is f / (1 + g)."""
    near_zero = forecast - error * floor
    return np.where(np.abs(near_zero) <= floor, near_zero, forecast / (1 + np.sign(near_zero) * error))
