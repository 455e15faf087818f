from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from pricespec.errors import ShortHistoryError
from pricespec.models.base import Combined, Combiner, Members
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.view import View
from pricespec.numerics.conformal import conformal_quantiles

# The settings for intraday data, and `rate`, were tuned on data before the test periods (docs/benchmarks.md).
_VALIDATION_DAYS = 182
_MEMORY_DAYS = 7
_PRICE_LEVEL_DAYS = (7, 21, 56, 182)  # the spans over which past quantiles are compared with the prices
_VALIDATION_PERIODS = 104  # of coarser data; by judgement, two years of weeks
_LEAST_ERRORS = 2


class Conformal(Combiner):
    """Quantiles by adaptive conformal prediction on the member's past out-of-sample errors.

    With `quantiles` in the spec, this wraps every model that has none of its own; write it to change its settings.
    Errors are scaled by time of day, recent volatility, how unusual the forecast is and, for a mean, how far its models
    disagree. On intraday data the quantiles then move towards the levels at which prices have lately settled. The
    point forecast stays, and may differ from the median.
    """

    validation: Length
    """How far back errors are counted. 182 days, or 104 periods of coarser data."""
    memory: Length
    """The half-life of recent volatility. 7 days, or 7 periods of coarser data."""
    rate: Annotated[float, Field(ge=0, le=1)] = 0.005
    """How fast the levels adapt to recent misses; 0 for not at all."""

    members: ClassVar = (1, 1)
    reads_disagreement: ClassVar = True

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {
            "validation": frame.validation_span(_VALIDATION_DAYS, _VALIDATION_PERIODS),
            "memory": frame.span(_MEMORY_DAYS, _MEMORY_DAYS),
        }

    def gives_quantiles(self, members: list[bool]) -> bool:
        return True

    def lookback(self) -> int:
        return self.validation

    def combine(self, members: Members, view: View) -> Combined:
        forecast = members.forecasts[0]
        levels = np.array(view.frame.quantiles)
        if not levels.size:
            return Combined(forecast, members.details[0])
        scored = members.scored()
        if scored.sum() < _LEAST_ERRORS:
            raise ShortHistoryError(
                "too little history: quantiles need past forecasts; start later or supply more data"
            )
        first = int(scored.any(axis=1).argmax())
        forecasts = np.vstack([members.past[0, first:], forecast])
        disagreement = None if members.disagreement is None else members.disagreement[0, first:]
        days_ahead = np.arange(view.steps) // view.grid.day + 1
        # Forecasts of several days overlap, so it takes that many times the origins to learn as much.
        spans = [days * int(days_ahead.max()) for days in _PRICE_LEVEL_DAYS if view.grid.is_intraday]
        quantiles = conformal_quantiles(
            members.actual[first:],
            forecasts,
            disagreement,
            days_ahead,
            levels,
            half_life=self.memory / view.grid.day,
            rate=self.rate,
            spans=spans,
        )
        return Combined(forecast, members.details[0], quantiles=quantiles)
