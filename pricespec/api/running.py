"""Run a study's series, for `evaluate`, `forecast` and `track` alike."""

import math
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pricespec.api.data_warnings import with_consequences
from pricespec.data.disk_list import DiskList, taken
from pricespec.data.market import Market
from pricespec.engine.job import Job
from pricespec.engine.outcome import Outcomes
from pricespec.engine.records import record_series
from pricespec.engine.schedule import Resources, scheduler
from pricespec.errors import DataError, counted
from pricespec.results.base import Result, SeriesRun, Timings, Work
from pricespec.results.study import Study
from pricespec.scoring.scores import ScoreRow

MOST_DETAILED_SERIES = 50
"""With more, only the last origin's parameters are recorded and models are not tested against each other.
The number is a judgement of what memory and time allow."""


class Plan(NamedTuple):
    """What to forecast of one series."""

    origins: list[int]
    stop: int
    """The position where its deliveries end."""


Planner = Callable[[Market, list[str]], Plan]
"""May add notes to the list, or reject the series with a `DataError`."""


def run_study(study: Study, planner: Planner, resources: Resources) -> Result:
    """A series that cannot be planned is left out, unless it is the last that remains."""
    started = time.perf_counter()
    warnings = list(study.warnings)
    rejected = dict(study.data.rejected)
    plans: dict[str, Plan] = {}
    indices = []  # of the markets that have a plan
    for index, market in enumerate(study.markets):
        notes: list[str] = []
        try:
            plans[market.name] = planner(market, notes)
        except DataError as error:
            rejected[market.name] = str(error)
            if len(rejected) == study.data.count:
                raise
            continue
        warnings += study.data.about(market.name, notes)
        indices.append(index)

    is_detailed = len(plans) <= MOST_DETAILED_SERIES
    finished = DiskList[SeriesRun]() if isinstance(study.markets, DiskList) and not is_detailed else list[SeriesRun]()
    finishing_order = {}
    markets = (study.markets[index] for index in indices)  # one at a time, so that only those under way are in memory
    jobs = (Job(market, study.graphs[market.name].roots, plans[market.name].origins) for market in markets)
    with scheduler(resources) as running:
        for job in running.run(jobs, len(plans)):
            name = job.market.name
            finishing_order[name] = len(finished)
            finished.append(series_run(study, job.market, plans[name], job.outcomes, is_detailed))
    runs = taken(finished, (finishing_order[name] for name in plans))

    warnings = with_consequences(warnings, study, ((run.panel.series, run.record) for run in runs))
    for run in runs:
        warnings += study.data.about(run.panel.series, run.record.warnings + _failure_notes(run))
    warnings += rejection_warnings(rejected)
    if running.cache and running.cache.trouble:
        warnings.append(running.cache.trouble)
    work = Work(computed=running.computed, reused=running.reused)
    timings = Timings(preparing=study.seconds, running=time.perf_counter() - started)
    return Result(study, runs, rejected, list(dict.fromkeys(warnings)), work, timings)


def series_run(study: Study, market: Market, plan: Plan, outcomes: Outcomes, is_detailed: bool = True) -> SeriesRun:
    graph = study.graphs[market.name]
    record = record_series(graph, plan.origins, outcomes, keeps_history=is_detailed)
    return SeriesRun.of(market, graph.frame, record, plan.stop, study.settings)


def unscored_rows(study: Study, series: Iterable[str], metrics: Iterable[str], failed: int = 0) -> list[ScoreRow]:
    """A row without scores for each model of each series, so that an expectation about it fails."""
    blank = {"n": 0, "failed": failed, "estimated": 0, **dict.fromkeys(metrics, math.nan)}
    return [
        {"model": entry.name, "series": name, "window": entry.window, **blank}
        for name in series
        for entry in study.graph.entries
    ]


def rejection_warnings(rejected: dict[str, str]) -> list[str]:
    return [f"{name} was left out: {reason}" for name, reason in rejected.items()]


def _failure_notes(run: SeriesRun) -> list[str]:
    frame, origins = run.panel.frame, counted(len(run.record.origins), "origin")
    return [
        f"`{run.panel.label(key)}` failed at {len(record.errors)} of {origins}, "
        f"first for {frame.grid.label(origin + frame.gap)}: {error}"
        for key, record in run.record.models.items()
        for origin, error in list(record.errors.items())[:1]
    ]
