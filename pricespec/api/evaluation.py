"""Backtest and rank."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from pricespec.api.preparation import DataSource, Prepared, prepare
from pricespec.api.running import run_study
from pricespec.data.market import Market
from pricespec.engine.origins import backtest_origins, scored_period
from pricespec.engine.schedule import Progress
from pricespec.language.printer import show
from pricespec.report.results import Evaluation
from pricespec.scoring.comparisons import Contest
from pricespec.scoring.expectations import Expectation
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import leaderboard
from pricespec.spec.loader import SpecSource, load_spec


def evaluate(
    spec: SpecSource,
    data: DataSource = None,
    *,
    models: Sequence[str] = (),
    overrides: Iterable[str] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Backtest a spec's models and rank them.

    `spec` is a path or a dict. `data` is a DataFrame or a path to use in place of the spec's own. `models` keeps
    only those entries, `overrides` are `dotted.key=value` texts, and `jobs` defaults to every core.
    """
    return evaluate_prepared(prepare(load_spec(spec, overrides), data, models), jobs, progress)


def evaluate_prepared(prepared: Prepared, jobs: int | None, progress: Progress | None) -> Evaluation:
    study, frame = prepared.study, prepared.study.graph.frame

    def plan(market: Market, notes: list[str]) -> tuple[list[int], int]:
        period = scored_period(study.spec, market, frame)
        return backtest_origins(market, frame, period, notes), period.stop

    runs, warnings = run_study(study, plan, jobs, progress)
    expected = (metric for line in prepared.expectations for metric, _ in line.references if metric != "failed")
    metrics = tuple(dict.fromkeys([*prepared.metrics, *expected]))
    criteria = [name for run in runs for found in run.panel.criteria.values() for name in found]
    rows = [row for run in runs for row in _ranked(run.panel, list(dict.fromkeys([*metrics, *criteria])), warnings)]
    verdicts = _judge(prepared.expectations, rows, warnings)
    return Evaluation(study, runs, list(dict.fromkeys(warnings)), metrics, pd.DataFrame(rows), verdicts)


def _ranked(panel: Panel, metrics: list[str], notes: list[str]) -> list[dict[str, Any]]:
    rows = leaderboard(panel, metrics, notes)
    standing = Contest(panel, metrics[0]).standing((rows[0]["model"], rows[0]["window"]))
    return [
        row | standing.get((row["model"], row["window"]), {"tied_with_best": None, "p_value": math.nan}) for row in rows
    ]


def _judge(expectations: list[Expectation], rows: list[dict[str, Any]], notes: list[str]) -> list[dict[str, Any]]:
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
