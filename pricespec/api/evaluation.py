"""Backtest and rank."""

import math
import time
from typing import Unpack

import pandas as pd

from pricespec.api.options import RunOptions, resources_of, with_run_options
from pricespec.api.preparation import DataSource, Prepared, prepare
from pricespec.api.presentable import EvaluationResult
from pricespec.api.running import MOST_DETAILED_SERIES, Plan, run_study
from pricespec.api.score_rows import ScoreRow, judge, metrics_to_score, unscored_rows
from pricespec.data.market import Market
from pricespec.engine.origins import backtest_origins, scored_period
from pricespec.engine.schedule import Resources
from pricespec.results.base import Result
from pricespec.scoring.comparisons import Contest
from pricespec.scoring.scores import leaderboard
from pricespec.spec.loader import SpecSource, load_spec

_UNTESTED = {"tied_with_best": None, "p_value": math.nan}


@with_run_options
def evaluate(spec: SpecSource, data: DataSource = None, **options: Unpack[RunOptions]) -> EvaluationResult:
    """Backtest a spec's models and rank them.

    `spec` is a path or a dict. `data` is a DataFrame or a path to use in place of the spec's own. `models` keeps
    only those entries, `overrides` are `dotted.key=value` texts, and `jobs` defaults to every core. Without `cache`,
    stored forecasts are neither read nor written. `scheduler` is the address of a Dask cluster. `progress` is called
    with the fits done so far and their expected total.
    """
    prepared = prepare(load_spec(spec, options["overrides"]), data, options["models"])
    return evaluate_prepared(prepared, resources_of(options))


def evaluate_prepared(prepared: Prepared, resources: Resources) -> EvaluationResult:
    study, frame = prepared.study, prepared.study.graph.frame
    period = scored_period(study.spec, study.data.outlines, frame)

    def plan(market: Market, notes: list[str]) -> Plan:
        return Plan(backtest_origins(market, frame, period, notes), period.stop)

    result = run_study(study, plan, resources)

    started = time.perf_counter()
    warnings = list(result.warnings)
    metrics = metrics_to_score(prepared)
    reported = (name for run in result.runs for criteria in run.panel.criteria.values() for name in criteria)
    criteria = [name for name in dict.fromkeys(reported) if name not in metrics]
    rows = _ranked(result, metrics, criteria, warnings)
    rejected = unscored_rows(study, result.rejected, [*metrics, *criteria], failed=len(period[:: frame.step]))
    rows += [row | _UNTESTED for row in rejected]
    verdicts = judge(prepared.expectations, rows, warnings)
    return EvaluationResult(
        study=study,
        runs=result.runs,
        rejected=result.rejected,
        warnings=list(dict.fromkeys(warnings)),
        work=result.work,
        timings={**result.timings, "scoring": time.perf_counter() - started},
        metrics=metrics,
        scores=pd.DataFrame(rows),
        expectations=verdicts,
    )


def _ranked(result: Result, metrics: tuple[str, ...], criteria: list[str], warnings: list[str]) -> list[ScoreRow]:
    """Each series' leaderboard, with the information `criteria` and each model's test against the best."""
    rows = []
    for run in result.runs:  # one at a time, as many series wait on disk
        panel = run.panel
        notes: list[str] = []
        ranked = leaderboard(panel, metrics, notes)
        best = (ranked[0]["model"], ranked[0]["window"])
        standing = Contest(panel, metrics[0]).standing(best) if len(result.runs) <= MOST_DETAILED_SERIES else {}
        for row in ranked:
            key = (row["model"], row["window"])
            of_fit = {name: panel.criteria[key].get(name, math.nan) for name in criteria}
            rows.append({**row, **of_fit, **standing.get(key, _UNTESTED)})
        warnings += result.study.data.about(panel.series, notes)
    return rows
