"""Compare two specs in meaning and in score."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from pricespec.api.evaluation import evaluate_prepared
from pricespec.api.preparation import DataSource, prepare
from pricespec.engine.schedule import Resources
from pricespec.engine.study import Study
from pricespec.errors import Problem, SpecError, suggest
from pricespec.graph.changes import Meaning, changes_between
from pricespec.graph.graph import ModelKey
from pricespec.report.results import Evaluation
from pricespec.scoring.comparisons import Contest
from pricespec.scoring.metrics import why_unavailable
from pricespec.scoring.paired import narrowed, on_one_scale, shared_rows
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import score
from pricespec.scoring.significance import FEWEST_FOR_A_PAIR, diebold_mariano
from pricespec.spec.loader import Spec


def diff_specs(old: Spec, new: Spec, data: DataSource, models: Sequence[str], resources: Resources) -> dict[str, Any]:
    names = [*old.settings.models, *new.settings.models]
    for name in set(models) - set(names):
        raise SpecError(Problem(f"neither spec has a model `{name}`; {suggest(name, names)}"))
    prepared = [prepare(spec, data, [name for name in models if name in spec.settings.models]) for spec in (old, new)]
    changes = changes_between(*(_meaning(each.study) for each in prepared))
    owners = {entry.name: entry.owner or entry.name for each in prepared for entry in each.study.graph.entries}
    names, models = list(owners), [name for name, owner in owners.items() if owner in models]
    before, after = (evaluate_prepared(each, resources) for each in prepared)
    metric = next((name for name in after.metrics if not why_unavailable(name, old.settings)), "MAE")
    warnings = [*before.warnings, *after.warnings]
    renamed = {change.before: change.after for change in changes if change.kind == "renamed"}
    # A spec that has none of the chosen models was run whole, since one of its models may have been renamed.
    others = set(names) - {*models, *(renamed.get(name) for name in models)} if models else set()
    changes = [change for change in changes if change.what not in {f"models.{name}" for name in others}]
    rows = [row for row in _scores(before, after, renamed, metric, warnings) if row["model"] not in others]
    return {
        "changes": [asdict(change) for change in changes],
        "metric": metric,
        "scores": rows,
        "warnings": list(dict.fromkeys(warnings)),
        "failures": after.failures,
    }


def _meaning(study: Study) -> Meaning:
    """Each alternative counts as an entry, so that one more value is one added model."""
    models = study.settings.models | study.graph.alternatives
    return Meaning(study.settings.model_copy(update={"models": models}), study.graph)


def _scores(
    before: Evaluation, after: Evaluation, renamed: dict[Any, Any], metric: str, notes: list[str]
) -> Iterator[dict[str, Any]]:
    earlier = {run.panel.series: run.panel for run in before.runs}
    for new in (run.panel for run in after.runs):
        old = before.runs[0].panel if len(earlier) == len(after.runs) == 1 else earlier.get(new.series)
        if old is None:
            notes.append(f"{new.series} is not in the old spec, so it is not compared")
            continue
        rows = shared_rows(old, new)
        if not len(rows[0]):
            notes.append("the two tests have no scored period in common; give both one with `--set backtest.start=...`")
        same_prices = np.array_equal(old.actual[rows[0]], new.actual[rows[1]])
        if not same_prices:
            notes.append("the two specs have different prices, so their scores are not tested against each other")
        panels = on_one_scale(old, new) if same_prices and len(rows[0]) else (old, new)
        for keys in _pairs(old, new, renamed):
            sides = [key and narrowed(panel, at, key) for panel, at, key in zip(panels, rows, keys, strict=True)]
            was, now = (
                score(side, key, side.common, [metric], notes)[metric] if side and key else np.nan
                for side, key in zip(sides, keys, strict=True)
            )
            model, window = keys[1] or keys[0] or ("", "")
            is_comparable = same_prices and np.isfinite(was + now)
            p_value = _p_value(sides[0], sides[1], metric, notes) if is_comparable else np.nan
            yield {
                "model": model,
                "series": new.series,
                "window": window,
                "n": len(rows[0]),
                "before": was,
                "after": now,
                "p_value": p_value,
            }


def _pairs(old: Panel, new: Panel, renamed: dict[str, str]) -> Iterator[tuple[ModelKey | None, ModelKey | None]]:
    """By name and window; by name alone where each side has one window."""
    by_window = any(len({window for _, window in panel.forecasts}) > 1 for panel in (old, new))
    earlier = {(renamed.get(name, name), window * by_window): (name, window) for name, window in old.forecasts}
    for name, window in new.forecasts:
        yield earlier.pop((name, window * by_window), None), (name, window)
    yield from ((key, None) for key in earlier.values())


def _p_value(old: Any, new: Any, metric: str, notes: list[str]) -> float:
    contests = Contest(old, metric), Contest(new, metric)
    if contests[1].loss == "pinball" and old.frame.quantiles != new.frame.quantiles:
        notes.append("the two specs have different quantiles, so their scores are not tested against each other")
        return np.nan
    (was,), (now,) = (contest.losses.values() for contest in contests)
    if len(was) != len(now):
        return np.nan
    widest = max(contests, key=lambda contest: contest.overlap)
    if np.isnan(p_value := diebold_mariano(now - was, widest.overlap)):
        notes.append(f"the shared periods are too short for a p-value: {widest.shortfall(FEWEST_FOR_A_PAIR)}")
    return p_value
