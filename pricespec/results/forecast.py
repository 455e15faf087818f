"""The result of a forecast."""

from dataclasses import dataclass, field

import pandas as pd

from pricespec.results.base import Result


@dataclass(frozen=True, repr=False)
class Forecast(Result):
    """Every model's forecast from one origin."""

    reasons: pd.DataFrame = field(default_factory=pd.DataFrame)
    """With `why`: `series, model, window, timestamp, input, value, usual, effect`, for each input and period."""
    what_if: tuple[str, ...] = ()
    """The changes to the inputs that this forecast assumes."""

    @property
    def ok(self) -> bool:
        """A forecast on estimated inputs counts only if the spec asks for one, with `missing: estimate`."""
        return super().ok and (self.estimates.empty or self.study.settings.data.missing == "estimate")

    def __repr__(self) -> str:
        return repr(self.forecasts)
