"""What the results of `evaluate` and `forecast` have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from pricespec.data.market import Market
from pricespec.engine.records import SeriesRecord
from pricespec.errors import PricespecError, suggest
from pricespec.graph.graph import ModelKey
from pricespec.models.frame import Frame
from pricespec.results.study import Study
from pricespec.results.tables import block_table, forecast_table, scenario_table, schedule_table
from pricespec.scoring.distribution import Distribution
from pricespec.scoring.panel import Panel, empty_panel
from pricespec.spec.schema import Settings


class Work(TypedDict):
    """How many fits were computed, and how many were reused from the cache."""

    computed: int
    reused: int


class Timings(TypedDict):
    """The seconds that each stage took."""

    preparing: float
    running: float
    scoring: NotRequired[float]


@dataclass(frozen=True)
class SeriesRun:
    """The outcome of one series."""

    panel: Panel
    """The forecasts beside the actual prices."""
    record: SeriesRecord
    """Each model's errors, estimates and fitted parameters."""

    @classmethod
    def of(cls, market: Market, frame: Frame, record: SeriesRecord, stop: int, settings: Settings) -> "SeriesRun":
        """Lay the record's forecasts on the real intervals before position `stop`."""
        panel = empty_panel(market, frame, record.origins, stop, settings)
        origin, step = np.searchsorted(record.origins, panel.origins), panel.positions - panel.origins
        models, events = record.models.items(), settings.events.items()
        distributions = {
            key: Distribution(frame, model.distributions, market.target, market.start) for key, model in models
        }
        panel = replace(
            panel,
            forecasts={key: model.values[origin, step] for key, model in models},
            quantiles={key: model.quantiles[origin, :, step].T for key, model in models},
            criteria={key: model.criteria for key, model in models},
            estimated={key: len(model.estimated) for key, model in models},
            distributions=distributions if frame.is_joint else {},
            probabilities={
                key: {name: distribution.probabilities(event, record.origins)[origin, step] for name, event in events}
                for key, distribution in distributions.items()
            },
        )
        return cls(panel, record)


@dataclass(frozen=True, repr=False)
class Result:
    """A study that has been run, series by series."""

    study: Study
    runs: Sequence[SeriesRun]
    rejected: dict[str, str]
    """The series that could not be run, with the reason."""
    warnings: list[str]
    work: Work
    timings: Timings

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
        return table.assign(origin=self.study.frame.grid.starts(table["origin"].to_numpy(np.int64)))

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
        starts = self.study.frame.grid.starts
        return table.assign(**{name: starts(table[name].to_numpy(np.int64)) for name in ("origin", "timestamp")})

    @property
    def ok(self) -> bool:
        """Whether every series ran, and every model gave all that the spec asks for at every origin."""
        lacks_spread = any(record.without_spread for run in self.runs for record in run.record.models.values())
        return not lacks_spread and self.failures.empty and not self.rejected

    def details(self, model: str, window: str | None = None, series: str | None = None) -> pd.DataFrame:
        """What a model fitted at each origin: coefficients, orders, weights. Cells can hold arrays."""
        run, key = self._find(model, window, series)
        details = run.record.models[key].details
        origins = run.panel.frame.grid.starts(np.array(run.record.origins[-len(details) :])).rename("origin")
        return pd.DataFrame(details, index=origins)

    def _run(self, series: str | None) -> SeriesRun:
        runs = {run.panel.series: run for run in self.runs}
        return runs[_one_of("series", series, list(runs))]

    def _find(self, model: str, window: str | None, series: str | None) -> tuple[SeriesRun, ModelKey]:
        run = self._run(series)
        keys = list(run.panel.forecasts)
        _one_of("model", model, list(dict.fromkeys(name for name, _ in keys)))
        return run, (model, _one_of("window", window, [label for name, label in keys if name == model]))


def _one_of(what: str, chosen: str | None, choices: list[str]) -> str:
    """The caller's choice, which may be left out if there is only one."""
    if chosen is None and len(choices) == 1:
        return choices[0]
    if chosen not in choices:
        raise PricespecError(f"name a {what} of this result; {suggest(chosen or '', choices)}")
    return chosen
