"""Backtest and rank."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from pricespec.api.preparation import DataSource, Prepared, prepare
from pricespec.api.running import MOST_DETAILED_SERIES, run_study
from pricespec.engine.origins import backtest_origins, scored_period
from pricespec.engine.schedule import Progress, Resources
from pricespec.language.printer import show
from pricespec.report.results import Evaluation
from pricespec.scoring.comparisons import Contest
from pricespec.scoring.expectations import COUNTS, Expectation
from pricespec.scoring.metrics import product_metrics
from pricespec.scoring.scores import leaderboard
from pricespec.spec.loader import SpecSource, load_spec

_UNTESTED = {"tied_with_best": None, "p_value": math.nan}


def evaluate(
    spec: SpecSource,
    data: DataSource = None,
    *,
    models: Sequence[str] = (),
    overrides: Iterable[str] = (),
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Backtest a spec's models and rank them.

    `spec` is a path or a dict. `data` is a DataFrame or a path to use in place of the spec's own. `models` keeps
    only those entries, `overrides` are `dotted.key=value` texts, and `jobs` defaults to every core.
    `scheduler` is the address of a Dask cluster.
    """
    return evaluate_prepared(
        prepare(load_spec(spec, overrides), data, models), Resources(jobs, cache, scheduler, progress)
    )


def evaluate_prepared(prepared: Prepared, resources: Resources) -> Evaluation:
    study, frame = prepared.study, prepared.study.graph.frame
    period = scored_period(study.spec, study.data.outlines, frame)
    ran = run_study(
        study, lambda market, notes: (backtest_origins(market, frame, period, notes), period.stop), resources
    )

    started, runs, warnings = time.perf_counter(), ran["runs"], ran["warnings"]
    expected = (metric for line in prepared.expectations for metric, _ in line.references if metric not in COUNTS)
    metrics = tuple(dict.fromkeys([*prepared.metrics, *product_metrics(study.settings), *expected]))
    criteria = (name for run in runs for found in run.panel.criteria.values() for name in found)
    extras, rows = [name for name in dict.fromkeys(criteria) if name not in metrics], []
    for panel in (run.panel for run in runs):  # one at a time, as many series wait on disk
        notes: list[str] = []
        ranked = leaderboard(panel, metrics, notes)
        for row in ranked:
            row |= {name: panel.criteria[row["model"], row["window"]].get(name, math.nan) for name in extras}
        best = (ranked[0]["model"], ranked[0]["window"])
        standing = Contest(panel, metrics[0]).standing(best) if len(runs) <= MOST_DETAILED_SERIES else {}
        rows += [row | standing.get((row["model"], row["window"]), _UNTESTED) for row in ranked]
        warnings += study.data.about(panel.series, notes)
    unscored = {
        "n": 0,
        "failed": len(period[:: frame.step]),
        "estimated": 0,
        **dict.fromkeys([*metrics, *extras], math.nan),
        **_UNTESTED,
    }
    for series in ran["rejected"]:
        rows += [
            {"model": entry.name, "series": series, "window": entry.window} | unscored for entry in study.graph.entries
        ]
    verdicts = judge(prepared.expectations, rows, warnings)
    ran["timings"]["scoring"], ran["warnings"] = time.perf_counter() - started, list(dict.fromkeys(warnings))
    return Evaluation(**ran, metrics=metrics, scores=pd.DataFrame(rows), expectations=verdicts)


def judge(expectations: list[Expectation], rows: list[dict[str, Any]], notes: list[str]) -> list[dict[str, Any]]:
    """Each line must hold for every series and window."""
    tables: dict[tuple[str, str], dict[str, Any]] = {}
    for row in rows:
        tables.setdefault((row["series"], row["window"]), {})[row["model"]] = row
    verdicts = []
    for line in expectations:
        for (series, window), scores in tables.items():
            if not all(model in scores for _, model in line.references):
                notes.append(f"`{show(line.tree)}` was not checked, because one of its models was not run")
                continue
            holds, figures = line.judge(scores)
            verdict = {"expect": show(line.tree), "holds": holds, "figures": figures, "place": line.place}
            verdicts.append(verdict | {"series": series, "window": window})
    return verdicts
