"""The result of scoring stored forecasts."""

from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import pandas as pd

from pricespec.scoring.expectations import Verdict


class Counts(TypedDict):
    """The folders that were read, and their forecasts: one for each series and origin."""

    folders: int
    scored: int
    pending: int
    """Still waiting for their prices."""
    superseded: int
    """Replaced by a later forecast from the same origin."""


class BacktestComparison(NamedTuple):
    """One model's live score beside its score in the backtest."""

    series: str
    model: str
    window: str
    metric: str
    live: float
    backtest: float
    first: str
    last: str
    """The first and the last day of the backtest."""
    p_value: float
    verdict: str


@dataclass(frozen=True, repr=False)
class Tracking:
    """How the live forecasts did."""

    metrics: tuple[str, ...]
    scores: pd.DataFrame
    """A row for each series, model and window, as in `evaluate`."""
    against_backtest: pd.DataFrame
    """`series, model, window, metric, live, backtest, first, last, p_value, verdict`; the dates are the backtest's."""
    expectations: list[Verdict]
    periods: dict[str, tuple[str, str]]
    """The first and the last day scored of each series."""
    counts: Counts
    skipped: dict[str, str]
    """The folders that were left out, with the reason."""
    warnings: list[str]
    is_simulated: bool

    @property
    def ok(self) -> bool:
        """Whether every line under `expect` holds."""
        return all(verdict["holds"] for verdict in self.expectations)

    def __repr__(self) -> str:
        return repr(self.scores)
