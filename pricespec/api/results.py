"""The results as a caller gets them: able to plot, save and display themselves, through `report`."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pricespec.results.base import Result
from pricespec.results.evaluation import Evaluation
from pricespec.results.forecast import Forecast


class _Plottable(Result):
    def plot(self, series: str | None = None) -> Any:
        """A Plotly figure of the forecasts beside the prices, from a few horizons before the first."""
        from pricespec.report.notebook import forecast_figure

        return forecast_figure(self.study, self._run(series).panel)


@dataclass(frozen=True, repr=False)
class ForecastResult(Forecast, _Plottable):
    """What `forecast` returns."""

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write what `forecast --out` writes."""
        from pricespec.report.files import write_forecast

        for message in write_forecast(self, Path(folder)):
            warnings.warn(message, stacklevel=2)

    def _repr_html_(self) -> str:
        from pricespec.report.notebook import table_html

        return table_html(self.forecasts, self.warnings)


@dataclass(frozen=True, repr=False)
class EvaluationResult(Evaluation, _Plottable):
    """What `evaluate` returns."""

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write what `eval --out` writes."""
        from pricespec.report.files import write_evaluation

        write_evaluation(self, Path(folder))

    def _repr_html_(self) -> str:
        from pricespec.report.notebook import table_html

        return table_html(self.scores, self.warnings)
