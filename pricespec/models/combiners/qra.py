from typing import Any

import numpy as np

from pricespec.models.base import Combined, Combiner, Members
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.view import View
from pricespec.numerics.envelope import Envelope
from pricespec.numerics.least_squares import Projection
from pricespec.numerics.quantile_regression import quantile_regressions


class QRA(Combiner):
    """Quantile regression averaging: each quantile is a regression on the members' out-of-sample forecasts.

    The point forecast is the median's regression.
    """

    validation: Length
    """How much of the members' record it learns from. 56 days, or 104 periods of coarser data."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"validation": frame.span(56, 104) + frame.whole_days(frame.gap)}

    def gives_quantiles(self, members: list[bool]) -> bool:
        return True

    def lookback(self) -> int:
        return self.validation

    def combine(self, members: Members, view: View) -> Combined:
        scored, levels = members.scored(), view.frame.quantiles
        view.require(int(scored.sum()), 3 * (len(members.names) + 1))
        past, actual = members.past[:, scored].T, members.actual[scored]
        projection = Projection.of(past)  # members that repeat each other would leave the regression undetermined
        current = Envelope.of(past).held(members.forecasts.T)
        inputs, now = (np.column_stack([np.ones(len(rows)), projection(rows)]) for rows in (past, current))
        fits = quantile_regressions(inputs, actual, levels)
        weights = projection.axes @ fits[0.5][1:] / projection.scaler.scale
        quantiles = np.array([now @ fits[level] for level in levels]) if levels else None
        return Combined(now @ fits[0.5], {"weights": weights}, quantiles=quantiles)
