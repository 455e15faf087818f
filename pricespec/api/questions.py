"""`why` and `what_if`: the forecast again, with some inputs changed."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pricespec.data.market import Market
from pricespec.engine.outcome import Outcomes
from pricespec.engine.reasons import Reason, reasons
from pricespec.engine.records import record_series
from pricespec.engine.reruns import EarlierOrigins, Reruns
from pricespec.engine.schedule import Resources, scheduler
from pricespec.engine.study import Study
from pricespec.errors import listed
from pricespec.graph.graph import Graph
from pricespec.models.variables.changed_column import Changes
from pricespec.models.variables.what_if import OwnPriceError, Supposition, changes_of, read_what_if
from pricespec.report.results import Forecast, SeriesRun
from pricespec.scoring.panel import build_panel

_REASON_COLUMNS = ["series", "model", "window", "timestamp", "input", "value", "usual", "effect"]


@dataclass
class Questions:
    """Making one, and `prepare`, raise every mistake in a what-if, so that none waits for a fit."""

    study: Study
    why: bool
    what_if: tuple[str, ...]
    _suppositions: dict[str, list[Supposition]] = field(default_factory=dict, init=False)
    _skipped: dict[str, list[OwnPriceError]] = field(default_factory=dict, init=False)
    _jobs: list[EarlierOrigins] = field(default_factory=list, init=False)
    _changes: dict[str, Changes] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for text in self.what_if:
            is_used = False
            for market in self.study.markets:
                frame, skipped = self.study.graphs[market.name].frame, self._skipped.setdefault(market.name, [])
                found = read_what_if(text, market, frame, skipped)
                self._suppositions.setdefault(market.name, []).extend(found)
                is_used |= bool(found)
            if skipped and (not is_used or len(self.study.markets) == 1):
                raise skipped[-1]

    def prepare(self, market: Market, origin: int, notes: list[str]) -> None:
        if self.why or self.what_if:
            graph = self.study.graphs[market.name]
            self._changes[market.name] = changes_of(
                self._suppositions.get(market.name, ()), market, graph.frame, origin
            )
            self._jobs.append(EarlierOrigins(market, [entry.node for entry in graph.entries], [origin]))
            notes += [f"{error}, so this series goes without it" for error in self._skipped.get(market.name, ())]

    def answered(self, result: Forecast, resources: Resources) -> Forecast:
        started, warnings = time.perf_counter(), list(result.warnings)
        runs, tables = {run.panel.series: run for run in result.runs}, {}
        with scheduler(replace(resources, progress=None)) as running:
            for job in running.run([*self._jobs]):
                name, reruns = job.market.name, Reruns(job, running.cache)
                graph, changes = self.study.graphs[name], self._changes[name]
                outcomes, notes = reruns.outcomes(changes), []
                if changes:
                    runs[name] = self._run(reruns, graph, outcomes)
                    notes += [*runs[name].record.warnings, *_cautions(graph, reruns.origin, job.outcomes, outcomes)]
                if self.why:
                    tables[name] = _table(runs[name], reasons(reruns, graph, changes, outcomes))
                warnings += self.study.data.about(name, notes)
        found = [table for name in runs for table in tables.get(name, ())]
        table = pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=_REASON_COLUMNS)
        if self.why and not found:
            warnings.append("there are no reasons to give: no forecast reads a known or an observed column")
        return replace(
            result,
            runs=list(runs.values()),
            warnings=list(dict.fromkeys(warnings)),
            timings=result.timings | {"running": result.timings["running"] + time.perf_counter() - started},
            reasons=table if self.why else result.reasons,
            what_if=self.what_if,
        )

    def _run(self, reruns: Reruns, graph: Graph, outcomes: Outcomes) -> SeriesRun:
        origins, frame = [reruns.origin], graph.frame
        kept = record_series(graph, origins, outcomes, keeps_history=True)
        panel = build_panel(reruns.market, frame, origins, origins[0] + frame.steps, kept.models, self.study.settings)
        return SeriesRun(panel, kept)


def _cautions(graph: Graph, origin: int, before: Outcomes, after: Outcomes) -> list[str]:
    notes, unmoved = [], []
    for entry in graph.entries:
        old, new = before[entry.node][origin], after[entry.node][origin]
        if new.error and not old.error:
            notes.append(f"`{entry.name}` failed under the what-if: {new.error}")
        elif old.values is not None and new.values is not None and np.allclose(old.values, new.values, rtol=1e-12):
            unmoved.append(entry.name)
    return notes + [f"the what-if does not move {listed(dict.fromkeys(unmoved))}"] * bool(unmoved)


def _table(run: SeriesRun, found: Iterable[Reason]) -> list[pd.DataFrame]:
    """On the real delivery intervals, model by model."""
    panel, order = run.panel, list(run.panel.forecasts)
    steps, tables = panel.positions - panel.origins, []
    for reason in sorted(found, key=lambda reason: order.index(reason.entry.key)):
        labels = panel.series, *reason.entry.key, panel.timestamps, reason.column
        figures = reason.value[steps], reason.usual[steps], reason.effect[steps]
        tables.append(pd.DataFrame(dict(zip(_REASON_COLUMNS, (*labels, *figures), strict=True))))
    return tables
