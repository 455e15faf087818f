from typing import Any

import numpy as np

from pricespec.models.base import Combined, Combiner, Members
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.view import View
from pricespec.numerics.least_squares import Projection
from pricespec.numerics.quantile_regression import quantile_regressions
from pricespec.numerics.training_range import TrainingRange

# These were chosen by judgement.
_VALIDATION_DAYS = 56
_VALIDATION_PERIODS = 104
_LEAST_ROWS_PER_COEFFICIENT = 3


class QRA(Combiner):
    """Quantile regression averaging: each quantile is a regression on the members' out-of-sample forecasts.

    The point forecast is the median's regression.
    """

    validation: Length
    """How much of the members' record it learns from. 56 days, or 104 periods of coarser data."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"validation": frame.validation_span(_VALIDATION_DAYS, _VALIDATION_PERIODS)}

    def gives_quantiles(self, members: list[bool]) -> bool:
        return True

    def lookback(self) -> int:
        return self.validation

    def combine(self, members: Members, view: View) -> Combined:
        scored = members.scored()
        levels = view.frame.quantiles
        view.require(int(scored.sum()), _LEAST_ROWS_PER_COEFFICIENT * (len(members.names) + 1))
        past, actual = members.past[:, scored].T, members.actual[scored]
        projection = Projection.of(past)  # members that repeat each other would leave the regression undetermined
        current = TrainingRange.of(past).clipped(members.forecasts.T)
        inputs = np.column_stack([np.ones(len(past)), projection(past)])
        now = np.column_stack([np.ones(len(current)), projection(current)])
        fits = quantile_regressions(inputs, actual, levels)
        weights = projection.axes @ fits[0.5][1:] / projection.scaler.scale
        quantiles = np.array([now @ fits[level] for level in levels]) if levels else None
        return Combined(now @ fits[0.5], {"weights": weights}, quantiles=quantiles)
