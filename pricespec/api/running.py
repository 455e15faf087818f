"""Run a study's series, for `evaluate` and `forecast` alike."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pricespec.api.data_warnings import with_consequences
from pricespec.data.market import Market
from pricespec.data.shelf import Shelf, taken
from pricespec.engine.job import Job
from pricespec.engine.records import record_series
from pricespec.engine.schedule import Resources, scheduler
from pricespec.engine.study import Study
from pricespec.errors import DataError, counted
from pricespec.report.results import SeriesRun
from pricespec.scoring.panel import build_panel

Plan = Callable[[Market, list[str]], tuple[list[int], int]]
"""Gives a series' origins and the position where its deliveries end, and may add notes."""

MOST_DETAILED_SERIES = 50


@dataclass(frozen=True)
class _Jobs(Sequence[Job]):
    """Each is made when it is asked for, so that only the markets under way are in memory."""

    study: Study
    planned: list[tuple[int, list[int]]]
    """Each market's index, and its origins."""

    def __len__(self) -> int:
        return len(self.planned)

    def __getitem__(self, at: Any) -> Any:
        index, origins = self.planned[at]
        market = self.study.markets[index]
        return Job(market, [entry.node for entry in self.study.graphs[market.name].entries], origins)


def run_study(study: Study, plan: Plan, resources: Resources) -> dict[str, Any]:
    """The fields that every result has."""
    started = time.perf_counter()
    warnings, rejected, planned, stops = list(study.warnings), dict(study.data.rejected), [], {}
    for index, market in enumerate(study.markets):
        notes: list[str] = []
        try:
            origins, stops[market.name] = plan(market, notes)
        except DataError as error:
            rejected[market.name] = str(error)
            if len(rejected) == study.data.count:
                raise
            continue
        warnings += study.data.about(market.name, notes)
        planned.append((index, origins))

    jobs, places = _Jobs(study, planned), {}
    is_detailed = len(jobs) <= MOST_DETAILED_SERIES
    finished = Shelf[SeriesRun]() if isinstance(study.markets, Shelf) and not is_detailed else list[SeriesRun]()
    with scheduler(resources) as running:
        for job in running.run(jobs):
            graph = study.graphs[job.market.name]
            kept = record_series(graph, job.origins, job.outcomes, keeps_history=is_detailed)
            panel = build_panel(
                job.market, graph.frame, job.origins, stops[job.market.name], kept.models, study.settings
            )
            places[panel.series] = len(finished)
            finished.append(SeriesRun(panel, kept))
    runs = taken(finished, (places[name] for name in stops))
    warnings = with_consequences(warnings, study, ((run.panel.series, run.record) for run in runs))
    for run in runs:
        warnings += study.data.about(run.panel.series, run.record.warnings + _failure_notes(run))
    warnings += [f"{name} was left out: {reason}" for name, reason in rejected.items()]
    warnings += [running.cache.trouble] if running.cache and running.cache.trouble else []
    timings = {"preparing": study.seconds, "running": time.perf_counter() - started}
    work = {"computed": running.computed, "reused": running.reused}
    warnings = list(dict.fromkeys(warnings))
    return {"study": study, "runs": runs, "rejected": rejected, "warnings": warnings, "work": work, "timings": timings}


def _failure_notes(run: SeriesRun) -> list[str]:
    frame, origins = run.panel.frame, counted(len(run.record.origins), "origin")
    return [
        f"`{run.panel.label(key)}` failed at {len(record.errors)} of {origins}, "
        f"first for {frame.grid.label(origin + frame.gap)}: {error}"
        for key, record in run.record.models.items()
        for origin, error in list(record.errors.items())[:1]
    ]
