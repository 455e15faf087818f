from typing import Any

import numpy as np

from pricespec.errors import ShortHistoryError
from pricespec.models.base import Combined, Combiner, Members
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.view import View
from pricespec.numerics.isotonic import isotonic_quantiles

# The same as `Conformal`'s.
_VALIDATION_DAYS = 182
_VALIDATION_PERIODS = 104
_LEAST_FORECASTS = 2


class IDR(Combiner):
    """Isotonic distributional regression, which assumes only that a higher forecast means a higher price.

    Each step of the horizon learns from its own out-of-sample forecasts, and the members' distributions are averaged.
    The point forecast is the median. No quantile leaves the range of the prices in `validation`.
    """

    validation: Length
    """How much of the members' record it learns from. 182 days, or 104 periods of coarser data."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"validation": frame.validation_span(_VALIDATION_DAYS, _VALIDATION_PERIODS)}

    def gives_quantiles(self, members: list[bool]) -> bool:
        return True

    def lookback(self) -> int:
        return self.validation

    def combine(self, members: Members, view: View) -> Combined:
        scored = members.scored()
        levels = np.array([0.5, *view.frame.quantiles])
        if scored.sum(axis=0).min() < _LEAST_FORECASTS:
            raise ShortHistoryError(
                f"too little history: each step needs {_LEAST_FORECASTS} past forecasts whose prices are known; "
                "start later, lengthen `validation` or supply more data"
            )
        steps = [
            isotonic_quantiles(members.past[:, rows, step], members.actual[rows, step], now, levels)
            for step, (rows, now) in enumerate(zip(scored.T, members.forecasts.T, strict=True))
        ]
        median, *quantiles = np.transpose(steps)
        return Combined(median, quantiles=np.array(quantiles) if quantiles else None)
