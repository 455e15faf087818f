"""What `evaluate` and `forecast` return."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pricespec.engine.records import SeriesRecord
from pricespec.engine.study import Study
from pricespec.errors import PricespecError, suggest
from pricespec.graph.graph import ModelKey
from pricespec.report.product_tables import block_table, scenario_table, schedule_table
from pricespec.scoring.comparisons import Contest
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import block_scores, error_correlations, interval_scores, step_scores
from pricespec.scoring.summary import summarise

_HORIZONS_DRAWN = 3


@dataclass(frozen=True)
class SeriesRun:
    panel: Panel
    record: SeriesRecord


@dataclass(frozen=True, repr=False)
class Result:
    study: Study
    runs: Sequence[SeriesRun]
    rejected: dict[str, str]
    """The series that could not be run, with the reason."""
    warnings: list[str]
    work: dict[str, int]
    """How many fits were `computed`, and how many `reused` from the cache."""
    timings: dict[str, float]

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """A row for each series, model, window, origin and real delivery interval that was forecast."""
        return pd.concat([forecast_table(run.panel) for run in self.runs], ignore_index=True)

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """A row for each model, origin, day and block: its mean price, and that mean's own quantiles."""
        return block_table([run.panel for run in self.runs])

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """A row for each model, origin, scenario and interval. They are drawn only when this is read."""
        return scenario_table([run.panel for run in self.runs])

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """The battery's plan for each whole day: `charge` and `discharge` in MW, then what is `stored` in MWh."""
        return schedule_table(run.panel for run in self.runs)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each origin at which a model failed, with the reason."""
        rows = [
            (run.panel.series, model, window, origin, error)
            for run in self.runs
            for (model, window), record in run.record.models.items()
            for origin, error in record.errors.items()
        ]
        table = pd.DataFrame(rows, columns=["series", "model", "window", "origin", "error"])
        return table.assign(origin=self.study.graph.frame.grid.starts(table["origin"].to_numpy(np.int64)))

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row for each column that a model had to estimate at an origin, with the first interval that it lacked."""
        rows = [
            (run.panel.series, model, window, origin, column, position)
            for run in self.runs
            for (model, window), record in run.record.models.items()
            for origin, columns in record.estimated.items()
            for column, position in columns.items()
        ]
        table = pd.DataFrame(rows, columns=["series", "model", "window", "origin", "column", "timestamp"])
        starts = self.study.graph.frame.grid.starts
        return table.assign(**{name: starts(table[name].to_numpy(np.int64)) for name in ("origin", "timestamp")})

    @property
    def ok(self) -> bool:
        is_whole = not any(record.without_spread for run in self.runs for record in run.record.models.values())
        return is_whole and self.failures.empty and not self.rejected

    def details(self, model: str, window: str | None = None, series: str | None = None) -> pd.DataFrame:
        """What a model said at each origin: coefficients, orders, weights. Cells can hold arrays."""
        run, key = self._find(model, window, series)
        said = run.record.models[key].details
        origins = run.panel.frame.grid.starts(np.array(run.record.origins[-len(said) :])).rename("origin")
        return pd.DataFrame(said, index=origins)

    def plot(self, series: str | None = None) -> Any:
        """A Plotly figure of the forecasts beside the prices, from a few horizons before the first."""
        from pricespec.report.notebook import forecast_figure

        panel = self._run(series).panel
        frame, prices = panel.frame, next(each.prices for each in self.study.markets if each.name == panel.series)
        (since,) = frame.grid.starts(panel.origins[:1] - max(_HORIZONS_DRAWN * frame.steps, frame.span(1, 12)))
        title = f"{panel.series} (simulated)" if self.study.data.is_simulated else panel.series
        return forecast_figure(panel, prices[since : panel.timestamps.max()], title)

    def _repr_html_(self) -> str:
        from pricespec.report.notebook import table_html

        return table_html(self.scores if isinstance(self, Evaluation) else self.forecasts, self.warnings)

    def _run(self, series: str | None) -> SeriesRun:
        runs = {run.panel.series: run for run in self.runs}
        return runs[_one_of("series", series, list(runs))]

    def _find(self, model: str, window: str | None, series: str | None) -> tuple[SeriesRun, ModelKey]:
        run = self._run(series)
        keys = list(run.panel.forecasts)
        _one_of("model", model, list(dict.fromkeys(name for name, _ in keys)))
        return run, (model, _one_of("window", window, [label for name, label in keys if name == model]))


@dataclass(frozen=True, repr=False)
class Forecast(Result):
    reasons: pd.DataFrame = field(default_factory=pd.DataFrame)
    """With `why`: `series, model, window, timestamp, input, value, usual, effect`, for each input and period."""
    what_if: tuple[str, ...] = ()
    """The changes to the inputs that this forecast assumes."""

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write what `forecast --out` writes."""
        from pricespec.report.files import write_forecast

        write_forecast(self, Path(folder))

    @property
    def ok(self) -> bool:
        """A forecast on estimated inputs counts only if the spec asks for one, with `missing: estimate`."""
        return super().ok and (self.estimates.empty or self.study.settings.data.missing == "estimate")

    def __repr__(self) -> str:
        return repr(self.forecasts)


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
    metrics: tuple[str, ...]
    scores: pd.DataFrame
    """The leaderboard: a row for each series, model and window, best first."""
    expectations: list[dict[str, Any]]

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
        rows = [row for run in self.runs for row in Contest(run.panel, self.metrics[0]).pairs()]
        return pd.DataFrame(rows, columns=["series", "model", "against", "difference", "DM", "GW"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Over several series: each model's geometric mean rMAE, its worst, its mean rank and its wins."""
        return summarise(self.scores) if self.study.data.count > 1 else pd.DataFrame()

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write what `eval --out` writes."""
        from pricespec.report.files import write_evaluation

        write_evaluation(self, Path(folder))

    def correlations(self, series: str | None = None) -> pd.DataFrame:
        """The correlations of the models' errors."""
        panel = self._run(series).panel
        names = [panel.label(key) for key in panel.working]
        return pd.DataFrame(error_correlations(panel) if panel.common.any() and names else np.nan, names, names)

    @property
    def ok(self) -> bool:
        return super().ok and all(expectation["holds"] for expectation in self.expectations)

    def __repr__(self) -> str:
        return repr(self.scores)


def forecast_table(panel: Panel) -> pd.DataFrame:
    origins, tables = panel.frame.grid.starts(panel.origins), []
    for (model, window), values in panel.forecasts.items():
        columns = {"series": panel.series, "origin": origins, "timestamp": panel.timestamps, "model": model}
        columns |= {"window": window, "forecast": values, "actual": panel.actual}
        columns |= {
            f"q{level:g}": row for level, row in zip(panel.frame.quantiles, panel.quantiles[model, window], strict=True)
        }
        columns |= {f"p_{name}": row for name, row in panel.probabilities.get((model, window), {}).items()}
        tables.append(pd.DataFrame(columns)[np.isfinite(values)])
    return pd.concat(tables, ignore_index=True)


def _one_of(what: str, chosen: str | None, choices: list[str]) -> str:
    if chosen is None and len(choices) == 1:
        return choices[0]
    if chosen not in choices:
        raise PricespecError(f"name a {what} of this result; {suggest(chosen or '', choices)}")
    return chosen
