"""The result of a backtest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pricespec.results.base import Result
from pricespec.scoring.comparisons import ModelComparison, PairTest
from pricespec.scoring.expectations import Verdict
from pricespec.scoring.scores import block_scores, error_correlations, interval_scores, step_scores, summarise


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
    """Every model's forecasts over the test period, and their scores."""

    metrics: tuple[str, ...]
    scores: pd.DataFrame
    """The leaderboard: a row for each series, model and window, best first."""
    expectations: list[Verdict]

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The scores at each step of the horizon."""
        return pd.DataFrame([row for run in self.runs for row in step_scores(run.panel, self.metrics)])

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """The coverage, width and tests of each interval between the quantiles."""
        return pd.DataFrame([row for run in self.runs for row in interval_scores(run.panel)])

    @cached_property
    def block_scores(self) -> pd.DataFrame:
        """Each block's MAE and, with quantiles, the coverage of its widest interval."""
        return pd.DataFrame([row for run in self.runs for row in block_scores(run.panel)])

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """The mean loss difference of each pair of models, with Diebold-Mariano and Giacomini-White p-values."""
        rows = [row for run in self.runs for row in ModelComparison(run.panel, self.metrics[0]).pairs()]
        return pd.DataFrame(rows, columns=PairTest._fields)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Over several series: each model's geometric mean rMAE, its worst, its mean rank and its wins."""
        return summarise(self.scores) if self.study.data.count > 1 else pd.DataFrame()

    def correlations(self, series: str | None = None) -> pd.DataFrame:
        """The correlations of the models' errors."""
        panel = self._run(series).panel
        names = [panel.label(key) for key in panel.working]
        return pd.DataFrame(error_correlations(panel) if panel.common.any() and names else np.nan, names, names)

    @property
    def ok(self) -> bool:
        return super().ok and all(verdict["holds"] for verdict in self.expectations)

    def __repr__(self) -> str:
        return repr(self.scores)
