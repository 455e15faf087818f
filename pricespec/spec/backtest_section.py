"""The `backtest` section of a spec. Its docstrings become the hints of the editor schema."""

from typing import Self

from pydantic import (
    model_validator,
)

from pricespec.language.duration import Duration
from pricespec.spec.fields import (
    Day,
    Delay,
    Length,
    Refit,
    Windows,
)
from pricespec.spec.section import Section


class Backtest(Section):
    """Which periods are forecast, from how far back, and on how much history."""

    start: Day | None = None
    """The first delivery day."""
    end: Day | None = None
    """The last delivery day, inclusive. Defaults to the end of the data."""
    last: Length | None = None
    """Test on this much before `end`, instead of giving `start`."""
    horizon: Length | None = None
    """How much each origin forecasts. Defaults to a day, or to one period of coarser data."""
    step: Length | None = None
    """The time between origins. Defaults to the horizon."""
    gap: Delay = Duration(0)
    """The time between the last known price and the first delivery period."""
    refit: Refit | None = None
    """How often parameters are estimated again, or `never`. Defaults to every origin."""
    window: Windows = ()
    """The training window: a duration, `all`, or a list to score every model at each."""

    @model_validator(mode="after")
    def _one_span(self) -> Self:
        if self.start and self.last:
            raise ValueError("give either `start` or `last`, not both")
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"`end` ({self.end}) is before `start` ({self.start}); swap them")
        return self
