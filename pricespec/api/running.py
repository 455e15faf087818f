"""Run a study's series, for `evaluate` and `forecast` alike."""

import time
from collections.abc import Callable
from typing import Any

from pricespec.api.data_warnings import with_consequences
from pricespec.data.market import Market
from pricespec.engine.digest import digest
from pricespec.engine.job import Job
from pricespec.engine.schedule import Resources, scheduler
from pricespec.engine.study import Study
from pricespec.errors import DataError, counted
from pricespec.report.results import SeriesRun
from pricespec.scoring.panel import build_panel

Plan = Callable[[Market, list[str]], tuple[list[int], int]]
"""Gives a series' origins and the position where its deliveries end, and may add notes."""

MOST_DETAILED_SERIES = 50


def run_study(study: Study, plan: Plan, resources: Resources) -> dict[str, Any]:
    """The fields that every result has."""
    started = time.perf_counter()
    warnings, rejected, jobs, stops = list(study.warnings), dict(study.data.rejected), [], {}
    for market in study.markets:
        notes: list[str] = []
        try:
            origins, stops[market.name] = plan(market, notes)
        except DataError as error:
            rejected[market.name] = str(error)
            if len(rejected) == study.data.count:
                raise
            continue
        warnings += study.data.about(market.name, notes)
        jobs.append(Job(market, [entry.node for entry in study.graphs[market.name].entries], origins))

    finished = {}
    with scheduler(resources) as running:
        for job in running.run(jobs):
            graph = study.graphs[job.market.name]
            kept = digest(graph, job.origins, job.outcomes, keeps_history=len(jobs) <= MOST_DETAILED_SERIES)
            panel = build_panel(
                job.market, graph.frame, job.origins, stops[job.market.name], kept.records, study.settings
            )
            finished[panel.series] = SeriesRun(panel, kept)
    runs = [finished[job.market.name] for job in jobs]
    warnings = with_consequences(warnings, study, {run.panel.series: run.digest for run in runs})
    for run in runs:
        warnings += study.data.about(run.panel.series, run.digest.warnings + _failure_notes(run))
    warnings += [f"{name} was left out: {reason}" for name, reason in rejected.items()]
    warnings += [running.cache.trouble] if running.cache and running.cache.trouble else []
    timings = {"preparing": study.seconds, "running": time.perf_counter() - started}
    work = {"computed": running.computed, "reused": running.reused}
    warnings = list(dict.fromkeys(warnings))
    return {"study": study, "runs": runs, "rejected": rejected, "warnings": warnings, "work": work, "timings": timings}


def _failure_notes(run: SeriesRun) -> list[str]:
    frame, origins = run.panel.frame, counted(len(run.digest.origins), "origin")
    return [
        f"`{run.panel.label(key)}` failed at {len(record.errors)} of {origins}, "
        f"first for {frame.grid.label(origin + frame.gap)}: {error}"
        for key, record in run.digest.records.items()
        for origin, error in list(record.errors.items())[:1]
    ]
