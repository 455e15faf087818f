"""Run a study's series, for `evaluate` and `forecast` alike."""

from collections.abc import Callable

from pricespec.data.market import Market
from pricespec.engine.digest import digest
from pricespec.engine.schedule import Progress, run_graph
from pricespec.engine.study import Study
from pricespec.engine.workers import Workers
from pricespec.errors import counted
from pricespec.report.results import SeriesRun
from pricespec.scoring.panel import build_panel

Plan = Callable[[Market, list[str]], tuple[list[int], int]]
"""Gives a series' origins and the position where its deliveries end, and may add notes."""


def run_study(
    study: Study, plan: Plan, jobs: int | None, progress: Progress | None
) -> tuple[list[SeriesRun], list[str]]:
    graph, runs, warnings = study.graph, [], list(study.warnings)
    for market in study.markets:
        origins, stop = plan(market, warnings)
        roots = [entry.node for entry in graph.entries]
        outcomes = run_graph(market, roots, origins, Workers(jobs), progress or (lambda done, total: None))
        kept = digest(graph, origins, outcomes, keeps_history=True)
        runs.append(
            SeriesRun(build_panel(market, graph.frame, origins, stop, kept.records, study.spec.settings.battery), kept)
        )
        warnings += kept.warnings + _failure_notes(runs[-1])
    return runs, warnings


def _failure_notes(run: SeriesRun) -> list[str]:
    notes, frame = [], run.panel.frame
    several_windows = len({window for _, window in run.digest.records}) > 1
    for (model, window), record in run.digest.records.items():
        errors = record.errors
        for origin, error in list(errors.items())[:1]:
            first = frame.grid.label(origin + frame.gap)
            notes.append(
                f"`{model}`{f' at window {window}' if several_windows else ''} failed at {len(errors)} of "
                f"{counted(len(run.digest.origins), 'origin')}, first for {first}: {error}"
            )
    return notes
