"""The leaderboard's rows and their verdicts, for `evaluate` and `track` alike."""

import math
from collections.abc import Iterable
from typing import Any

from pricespec.api.preparation import Prepared
from pricespec.engine.study import Study
from pricespec.language.printer import show
from pricespec.results.evaluation import Verdict
from pricespec.scoring.expectations import COUNTS, Expectation
from pricespec.scoring.metrics import product_metrics

ScoreRow = dict[str, Any]
"""`model`, `series`, `window`, the counts `n`, `failed` and `estimated`, then a key for each of the spec's metrics."""


def metrics_to_score(prepared: Prepared) -> tuple[str, ...]:
    """The spec's metrics, those of its products, and those that `expect` names."""
    expected = [metric for line in prepared.expectations for metric, _ in line.references if metric not in COUNTS]
    return tuple(dict.fromkeys([*prepared.metrics, *product_metrics(prepared.study.settings), *expected]))


def unscored_rows(study: Study, series: Iterable[str], metrics: Iterable[str], failed: int = 0) -> list[ScoreRow]:
    """A row without scores for each model of each series, so that an expectation about it fails."""
    blank = {"n": 0, "failed": failed, "estimated": 0, **dict.fromkeys(metrics, math.nan)}
    return [
        {"model": entry.name, "series": name, "window": entry.window, **blank}
        for name in series
        for entry in study.graph.entries
    ]


def judge(expectations: list[Expectation], rows: list[ScoreRow], warnings: list[str]) -> list[Verdict]:
    """A verdict on each line for every series and window."""
    leaderboards: dict[tuple[str, str], dict[str, ScoreRow]] = {}
    for row in rows:
        leaderboards.setdefault((row["series"], row["window"]), {})[row["model"]] = row
    verdicts = []
    for line in expectations:
        text = show(line.tree)
        for (series, window), scores in leaderboards.items():
            if not all(model in scores for _, model in line.references):
                warnings.append(f"`{text}` was not checked, because one of its models was not run")
                continue
            holds, figures = line.judge(scores)
            verdicts.append(
                Verdict(expect=text, holds=holds, figures=figures, place=line.place, series=series, window=window)
            )
    return verdicts
