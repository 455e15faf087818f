"""Backtest and rank."""

import math
import time
from collections.abc import Iterable, Sequence

import pandas as pd

from pricespec.api.preparation import DataSource, prepare
from pricespec.api.results import EvaluationResult
from pricespec.api.running import MOST_DETAILED_SERIES, Plan, run_study, unscored_rows
from pricespec.data.market import Market
from pricespec.engine.origins import backtest_origins
from pricespec.engine.schedule import Progress, Resources
from pricespec.results.base import Result
from pricespec.results.study import Study
from pricespec.scoring.comparisons import ModelComparison
from pricespec.scoring.expectations import judge
from pricespec.scoring.scores import ScoreRow, leaderboard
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
) -> EvaluationResult:
    """Backtest a spec's models and rank them.

    `spec` is a path or a dict. `data` is a DataFrame or a path to use in place of the spec's own. `models` keeps
    only those entries, `overrides` are `dotted.key=value` texts, and `jobs` defaults to every core. Without `cache`,
    stored forecasts are neither read nor written. `scheduler` is the address of a Dask cluster. `progress` is called
    with the fits done so far and their expected total.
    """
    study = prepare(load_spec(spec, overrides), data, models)
    return evaluate_study(study, Resources(jobs, cache, scheduler, progress))


def evaluate_study(study: Study, resources: Resources) -> EvaluationResult:
    frame, metrics, period = study.frame, study.metrics, study.scored_period()

    def plan(market: Market, notes: list[str]) -> Plan:
        return Plan(backtest_origins(market, frame, period, notes), period.stop)

    result = run_study(study, plan, resources)

    started = time.perf_counter()
    warnings = list(result.warnings)
    reported = (name for run in result.runs for criteria in run.panel.criteria.values() for name in criteria)
    criteria = [name for name in dict.fromkeys(reported) if name not in metrics]
    rows = _ranked(result, metrics, criteria, warnings)
    rejected = unscored_rows(study, result.rejected, [*metrics, *criteria], failed=len(period[:: frame.step]))
    rows += [row | _UNTESTED for row in rejected]
    verdicts = judge(study.expectations, rows, warnings)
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
        tests = (
            ModelComparison(panel, metrics[0]).against_best(best) if len(result.runs) <= MOST_DETAILED_SERIES else {}
        )
        for row in ranked:
            key = (row["model"], row["window"])
            of_fit = {name: panel.criteria[key].get(name, math.nan) for name in criteria}
            rows.append({**row, **of_fit, **tests.get(key, _UNTESTED)})
        warnings += result.study.data.about(panel.series, notes)
    return rows
