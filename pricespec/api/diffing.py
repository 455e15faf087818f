"""Compare two specs in meaning and in score."""

from collections.abc import Iterator, Sequence

import numpy as np

from pricespec.api.evaluation import evaluate_study
from pricespec.api.preparation import DataSource, prepare
from pricespec.engine.schedule import Resources
from pricespec.errors import Problem, SpecError, suggest
from pricespec.graph.changes import ResolvedSpec, changes_between
from pricespec.graph.graph import ModelKey
from pricespec.results.difference import Difference, ScoreChange
from pricespec.results.evaluation import Evaluation
from pricespec.results.study import Study
from pricespec.scoring.comparisons import ModelComparison
from pricespec.scoring.metrics import why_unavailable
from pricespec.scoring.paired import narrowed, on_one_scale, shared_rows
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import score
from pricespec.scoring.significance import FEWEST_FOR_A_PAIR, diebold_mariano
from pricespec.spec.loader import Spec


def diff_specs(old: Spec, new: Spec, data: DataSource, models: Sequence[str], resources: Resources) -> Difference:
    """Backtest both specs. `models` keeps only those entries, under their old or their new names."""
    names = [*old.settings.models, *new.settings.models]
    for name in models:
        if name not in names:
            raise SpecError(Problem(f"neither spec has a model `{name}`; {suggest(name, names)}"))
    studies = [prepare(spec, data, [name for name in models if name in spec.settings.models]) for spec in (old, new)]
    changes = changes_between(*map(_resolved, studies))
    renamed = {
        change.before: change.after for change in changes if change.kind == "renamed" and change.before and change.after
    }
    unchosen = _unchosen(studies, models, renamed)
    before, after = (evaluate_study(study, resources) for study in studies)
    metric = next((name for name in after.metrics if not why_unavailable(name, old.settings)), "MAE")
    warnings = [*before.warnings, *after.warnings]
    scores = [row for row in _scores(before, after, renamed, metric, warnings) if row["model"] not in unchosen]
    changes = [change for change in changes if change.what not in {f"models.{name}" for name in unchosen}]
    return Difference(changes, metric, scores, list(dict.fromkeys(warnings)), after.failures)


def _unchosen(studies: list[Study], models: Sequence[str], renamed: dict[str, str]) -> set[str]:
    """The entries that are run but not shown.

    A spec that has none of the chosen models is run whole, since one of its models may have been renamed.
    """
    owners = {entry.name: entry.owner or entry.name for study in studies for entry in study.graph.entries}
    chosen = [name for name, owner in owners.items() if owner in models]
    return set(owners) - {*chosen, *(renamed.get(name) for name in chosen)} if chosen else set()


def _resolved(study: Study) -> ResolvedSpec:
    """Each alternative counts as an entry, so that one more value is one added model."""
    models = study.settings.models | study.graph.alternatives
    return ResolvedSpec(study.settings.model_copy(update={"models": models}), study.graph)


def _scores(
    before: Evaluation, after: Evaluation, renamed: dict[str, str], metric: str, notes: list[str]
) -> Iterator[ScoreChange]:
    earlier = {run.panel.series: run.panel for run in before.runs}
    for new in (run.panel for run in after.runs):
        old = before.runs[0].panel if len(earlier) == len(after.runs) == 1 else earlier.get(new.series)
        if old is None:
            notes.append(f"{new.series} is not in the old spec, so it is not compared")
        else:
            yield from _series_scores(old, new, renamed, metric, notes)


def _series_scores(
    old: Panel, new: Panel, renamed: dict[str, str], metric: str, notes: list[str]
) -> Iterator[ScoreChange]:
    old_rows, new_rows = shared_rows(old, new)
    if not len(old_rows):
        notes.append("the two tests have no scored period in common; give both one with `--set backtest.start=...`")
    same_prices = np.array_equal(old.actual[old_rows], new.actual[new_rows])
    if not same_prices:
        notes.append("the two specs have different prices, so their scores are not tested against each other")
    elif len(old_rows):
        old, new = on_one_scale(old, new)
    for old_key, new_key in _pairs(old, new, renamed):
        old_side = narrowed(old, old_rows, old_key) if old_key else None
        new_side = narrowed(new, new_rows, new_key) if new_key else None
        before, after = _score(old_side, metric, notes), _score(new_side, metric, notes)
        p_value = np.nan
        if old_side and new_side and same_prices and np.isfinite(before + after):
            p_value = _p_value(old_side, new_side, metric, notes)
        model, window = new_key or old_key or ("", "")
        yield ScoreChange(
            model=model, series=new.series, window=window, n=len(old_rows), before=before, after=after, p_value=p_value
        )


def _score(panel: Panel | None, metric: str, notes: list[str]) -> float:
    """The score of a panel's only model."""
    if panel is None:
        return np.nan
    (key,) = panel.forecasts
    return score(panel, key, panel.common, [metric], notes)[metric]


def _pairs(old: Panel, new: Panel, renamed: dict[str, str]) -> Iterator[tuple[ModelKey | None, ModelKey | None]]:
    """Match old models with new ones by name and window, or by name alone where each side has one window."""
    by_window = any(len({window for _, window in panel.forecasts}) > 1 for panel in (old, new))
    earlier = {(renamed.get(name, name), window * by_window): (name, window) for name, window in old.forecasts}
    for name, window in new.forecasts:
        yield earlier.pop((name, window * by_window), None), (name, window)
    yield from ((key, None) for key in earlier.values())


def _p_value(old: Panel, new: Panel, metric: str, notes: list[str]) -> float:
    comparisons = ModelComparison(old, metric), ModelComparison(new, metric)
    if comparisons[1].loss == "pinball" and old.frame.quantiles != new.frame.quantiles:
        notes.append("the two specs have different quantiles, so their scores are not tested against each other")
        return np.nan
    (was,), (now,) = (comparison.losses.values() for comparison in comparisons)
    if len(was) != len(now):
        return np.nan
    widest = max(comparisons, key=lambda comparison: comparison.overlap)
    p_value = diebold_mariano(now - was, widest.overlap)
    if np.isnan(p_value):
        notes.append(f"the shared periods are too short for a p-value: {widest.shortfall(FEWEST_FOR_A_PAIR)}")
    return p_value
