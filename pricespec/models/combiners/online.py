from typing import Any

import numpy as np

from pricespec.models.base import Combined, Combiner, Members
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length, Positive
from pricespec.models.view import View
from pricespec.numerics.losses import absolute_loss

# These are not from a paper: they were chosen by judgement.
_VALIDATION_DAYS = 56
_VALIDATION_PERIODS = 52
_DESCENT_STEPS = 40
_RECENCY = 2  # the newest day counts about e**2 times as much as the oldest


class Online(Combiner):
    """Weights learned from the members' recent out-of-sample absolute error.

    They start equal and follow exponentiated gradient descent on the error of the combination, so members that
    err in opposite directions keep their weight. Older days count less. With no record yet, they stay equal.
    """

    validation: Length
    """How far back errors are counted. 56 days, or 52 periods of coarser data."""
    rate: Positive = 20.0
    """How far the weights may move from equal; a higher rate trusts the record more."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"validation": frame.validation_span(_VALIDATION_DAYS, _VALIDATION_PERIODS)}

    def lookback(self) -> int:
        return self.validation

    def combine(self, members: Members, view: View) -> Combined:
        scored = members.scored()
        errors = (members.past - members.actual)[:, scored]
        recency = np.exp(_RECENCY * np.nonzero(scored)[0] / len(scored))
        weights = np.full(len(errors), 1 / len(errors))
        for _ in range(_DESCENT_STEPS):
            combined_error = weights @ errors
            loss = recency @ absolute_loss(combined_error)
            if not loss > 0:
                break
            gradient = errors @ (recency * np.sign(combined_error)) / loss
            weights = weights * np.exp(-np.clip(self.rate / _DESCENT_STEPS * (gradient - gradient.min()), 0, 1))
            weights /= weights.sum()
        return Combined(weights @ members.forecasts, {"weights": weights})
