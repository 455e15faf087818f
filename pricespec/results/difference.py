"""The result of comparing two specs."""

from dataclasses import dataclass
from typing import TypedDict

import pandas as pd

from pricespec.graph.changes import SpecChange


class ScoreChange(TypedDict):
    """One model's score under each spec, on the `n` periods that both score. NaN where a spec lacks the model."""

    model: str
    series: str
    window: str
    n: int
    before: float
    after: float
    p_value: float


@dataclass(frozen=True)
class Difference:
    changes: list[SpecChange]
    """In meaning, whatever the wording."""
    metric: str
    scores: list[ScoreChange]
    warnings: list[str]
    failures: pd.DataFrame
    """Of the new spec's backtest."""
