"""`why` and `what_if`: the forecast again, with some inputs changed."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pricespec.api.results import ForecastResult
from pricespec.api.running import Plan, series_run
from pricespec.data.market import Market
from pricespec.engine.outcome import Outcomes
from pricespec.engine.reasons import Reason, reasons
from pricespec.engine.reruns import EarlierOrigins, Reruns
from pricespec.engine.schedule import Resources, scheduler
from pricespec.errors import listed
from pricespec.graph.graph import Graph
from pricespec.models.variables.changed_column import Changes
from pricespec.models.variables.what_if import OwnPriceError, WhatIf, changes_of, read_what_if
from pricespec.results.base import SeriesRun
from pricespec.results.phrases import UNMOVED
from pricespec.results.study import Study

_REASON_COLUMNS = ["series", "model", "window", "timestamp", "input", "value", "usual", "effect"]
_ROUNDING = 1e-12  # a forecast that changes by a smaller share has not moved


@dataclass
class SensitivityAnalysis:
    """The `why` and the what-ifs that are asked of a forecast.

    A mistake in a what-if is raised on construction or by `prepare`, before any model is fitted.
    """

    study: Study
    why: bool
    what_if: tuple[str, ...]
    _what_ifs: dict[str, list[WhatIf]] = field(default_factory=dict, init=False)
    _skipped: dict[str, list[OwnPriceError]] = field(default_factory=dict, init=False)
    _jobs: list[EarlierOrigins] = field(default_factory=list, init=False)
    _changes: dict[str, Changes] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for text in self.what_if:
            is_used = False
            for market in self.study.markets:
                skipped = self._skipped.setdefault(market.name, [])
                what_ifs = read_what_if(text, market, self.study.graphs[market.name].frame, skipped)
                self._what_ifs.setdefault(market.name, []).extend(what_ifs)
                is_used |= bool(what_ifs)
            if skipped and (not is_used or len(self.study.markets) == 1):
                raise skipped[-1]

    def prepare(self, market: Market, origin: int, notes: list[str]) -> None:
        """Work out the changes to one series' inputs, once its origin is known."""
        if self.why or self.what_if:
            graph = self.study.graphs[market.name]
            self._changes[market.name] = changes_of(self._what_ifs.get(market.name, ()), market, graph.frame, origin)
            self._jobs.append(EarlierOrigins(market, graph.roots, [origin]))
            notes += [f"{error}, so this series goes without it" for error in self._skipped.get(market.name, ())]

    def added_to(self, result: ForecastResult, resources: Resources) -> ForecastResult:
        """The result with the what-if's forecasts in place of the plain ones, and with its reasons."""
        started = time.perf_counter()
        warnings = list(result.warnings)
        runs = {run.panel.series: run for run in result.runs}
        tables = {}
        with scheduler(replace(resources, progress=None)) as running:
            for job in running.run(self._jobs, len(self._jobs)):
                name = job.market.name
                graph, changes = self.study.graphs[name], self._changes[name]
                reruns = Reruns(job, running.cache)
                outcomes = reruns.outcomes(changes)
                if changes:
                    plan = Plan([reruns.origin], reruns.origin + graph.frame.steps)
                    runs[name] = series_run(self.study, reruns.market, plan, outcomes)
                    notes = [*runs[name].record.warnings, *_cautions(graph, reruns.origin, job.outcomes, outcomes)]
                    warnings += self.study.data.about(name, notes)
                if self.why:
                    tables[name] = _reason_tables(runs[name], reasons(reruns, graph, changes, outcomes))
        in_order = [table for name in runs for table in tables.get(name, ())]
        table = pd.concat(in_order, ignore_index=True) if in_order else pd.DataFrame(columns=_REASON_COLUMNS)
        if self.why and not in_order:
            warnings.append("there are no reasons to give: no forecast reads a known or an observed column")
        return replace(
            result,
            runs=list(runs.values()),
            warnings=list(dict.fromkeys(warnings)),
            timings={**result.timings, "running": result.timings["running"] + time.perf_counter() - started},
            reasons=table if self.why else result.reasons,
            what_if=self.what_if,
        )


def _cautions(graph: Graph, origin: int, before: Outcomes, after: Outcomes) -> list[str]:
    """Warnings about the models that a what-if makes fail, or does not move."""
    notes, unmoved = [], []
    for entry in graph.entries:
        old, new = before[entry.node][origin], after[entry.node][origin]
        if new.error and not old.error:
            notes.append(f"`{entry.name}` failed under the what-if: {new.error}")
        elif old.values is not None and new.values is not None and np.allclose(old.values, new.values, rtol=_ROUNDING):
            unmoved.append(entry.name)
    if unmoved:
        notes.append(f"{UNMOVED} {listed(dict.fromkeys(unmoved))}")
    return notes


def _reason_tables(run: SeriesRun, series_reasons: Iterable[Reason]) -> list[pd.DataFrame]:
    """A table for each model and input, on the real delivery intervals."""
    panel = run.panel
    order = list(panel.forecasts)
    steps = panel.positions - panel.origins
    tables = []
    for reason in sorted(series_reasons, key=lambda reason: order.index(reason.entry.key)):
        labels = panel.series, *reason.entry.key, panel.timestamps, reason.column
        figures = reason.value[steps], reason.usual[steps], reason.effect[steps]
        tables.append(pd.DataFrame(dict(zip(_REASON_COLUMNS, (*labels, *figures), strict=True))))
    return tables
