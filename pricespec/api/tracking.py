"""Score stored forecasts against the prices that have arrived since."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pricespec.api.evaluation import judge
from pricespec.api.preparation import DataSource, Prepared, prepare
from pricespec.api.running import run_study
from pricespec.data.market import Market, wall_clock
from pricespec.engine.origins import backtest_origins, scored_period
from pricespec.engine.schedule import Progress, Resources
from pricespec.engine.study import Study
from pricespec.errors import DataError, PricespecError, counted, listed
from pricespec.language.printer import show
from pricespec.models.base import CRITERIA
from pricespec.report.ledger import ONE_FORECAST, Ledger, read_ledger
from pricespec.report.tracking import Tracking
from pricespec.scoring.comparisons import Contest
from pricespec.scoring.drift import p_value_of_a_rise, verdict
from pricespec.scoring.expectations import COUNTS
from pricespec.scoring.metrics import METRICS, product_metrics
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import leaderboard, score
from pricespec.scoring.stored import has_prices, lacks_quantiles, stored_panel
from pricespec.spec.loader import SpecSource, load_spec

Folder = str | os.PathLike[str]

_METRIC_OF_LOSS = {"absolute": "MAE", "squared": "RMSE", "pinball": "pinball"}
_COMPARED = ["series", "model", "window", "metric", "live", "backtest", "first", "last", "p_value", "verdict"]


def track(
    spec: SpecSource,
    runs: Folder | Iterable[Folder],
    data: DataSource = None,
    *,
    backtest: bool = True,
    models: Sequence[str] = (),
    overrides: Iterable[str] = (),
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Tracking:
    """Score the forecasts that `forecast --out` wrote to the folders `runs`, or to folders inside them.

    With `backtest`, they are compared with the spec's backtest of the days before them. Otherwise as `evaluate`.
    """
    prepared = prepare(load_spec(spec, overrides), data, models, backtests=False)
    study = prepared.study
    ledger = read_ledger([runs] if isinstance(runs, str | os.PathLike) else runs, study.graph.frame.grid)
    warnings = [*study.warnings, *(f"{folder} was left out: {why}" for folder, why in ledger.skipped.items())]
    metrics = _metrics(prepared)
    counts = {"folders": ledger.folders, "scored": 0, "pending": 0, "superseded": ledger.superseded}
    panels, rows = {}, []
    for market, origins, stored in _by_series(study, ledger, warnings):
        frame, notes = study.graph.frame, list[str]()
        arrived = origins[has_prices(market, frame, origins)]
        counts["scored"] += len(arrived)
        counts["pending"] += len(origins) - len(arrived)
        if len(arrived):
            keys = [entry.key for entry in study.graph.entries]
            panels[market.name] = stored_panel(market, frame, arrived, keys, stored, study.settings)
            rows += _scores(panels[market.name], metrics, notes)
        warnings += study.data.about(market.name, notes)
    warnings += [f"{name} was left out: {reason}" for name, reason in study.data.rejected.items()]
    unscored = {"n": 0, "failed": 0, "estimated": 0, **dict.fromkeys(metrics, math.nan)}
    for series in [name for name in (*study.graphs, *study.data.rejected) if name not in panels]:
        rows += [
            {"model": each.name, "series": series, "window": each.window} | unscored for each in study.graph.entries
        ]
    resources = Resources(jobs, cache, scheduler, progress)
    compared = list(_against_backtest(study, panels, metrics[0], resources, warnings)) if backtest and panels else []
    verdicts = _verdicts(prepared, metrics, rows, warnings)
    return Tracking(
        metrics,
        pd.DataFrame(rows),
        pd.DataFrame(compared, columns=_COMPARED),
        verdicts,
        {name: _days(panel) for name, panel in panels.items()},
        counts,
        ledger.skipped,
        list(dict.fromkeys(warnings)),
        study.data.is_simulated,
    )


def _metrics(prepared: Prepared) -> tuple[str, ...]:
    """Those of `evaluate`, but for the ones that need a fit or the joint distribution."""
    expected = [metric for line in prepared.expectations for metric, _ in line.references if metric not in COUNTS]
    names = dict.fromkeys([*prepared.metrics, *product_metrics(prepared.study.settings), *expected])
    stored = (name for name in names if name not in (*CRITERIA, "energy") and not name.startswith("coverage_"))
    return tuple(stored) or ("MAE",)


def _by_series(study: Study, ledger: Ledger, warnings: list[str]) -> Iterator[tuple[Market, Any, pd.DataFrame]]:
    """Each market, with the origins that it was to be forecast from, and the forecasts of the spec's models."""
    frame, keys, names = study.graph.frame, [entry.key for entry in study.graph.entries], list(study.graphs)
    tables = [table for table in (ledger.forecasts, ledger.failures) if len(table)] or [ledger.failures]
    tried = pd.concat([table[ONE_FORECAST] for table in tables]).drop_duplicates()
    is_known = tried["series"].isin(names) & pd.MultiIndex.from_frame(tried[["model", "window"]]).isin(keys)
    is_foreign = ~is_known & (~tried["series"].isin(names) | _may_be_stale(study, tried))
    strangers = tried.loc[is_foreign if is_known.any() else ~is_known, ["series", "model", "window"]].drop_duplicates()
    described = listed((f"{model} (window {window}) of {series}" for series, model, window in strangers.to_numpy()), 5)
    if not is_known.any():
        raise PricespecError(f"the folders hold no forecast by this spec's models of its series, but {described}")
    if len(strangers):
        warnings.append(f"not in the spec, and so not scored: {described}")
    rows = ledger.forecasts
    if len(rows):
        steps = frame.grid.positions(wall_clock(pd.DatetimeIndex(rows["timestamp"]))) - rows["origin"].to_numpy()
        if outside := int(((steps < frame.gap) | (steps >= frame.steps)).sum()):
            warnings.append(f"not scored, as they lie outside the spec's horizon: {counted(outside, 'stored period')}")
    forecasts, origins = dict(list(rows.groupby("series"))), dict(list(tried[is_known].groupby("series")["origin"]))
    for market in (market for market in study.markets if market.name in origins):
        yield market, np.unique(origins[market.name].to_numpy(np.int64)), forecasts.get(market.name, rows.iloc[:0])


def _may_be_stale(study: Study, tried: pd.DataFrame) -> pd.Series:
    """False for the entries that the user left out on purpose, with `models`."""
    chosen = {name for entry in study.graph.entries for name in (entry.name, entry.owner)}
    unchosen = {*study.settings.models, *study.graph.alternatives} - chosen
    return ~tried["model"].isin(unchosen)


def _scores(panel: Panel, metrics: tuple[str, ...], notes: list[str]) -> list[dict[str, Any]]:
    rows, origins = leaderboard(panel, metrics, notes), np.unique(panel.origins)
    of_bands = [name for name in metrics if METRICS[name].needs in {"quantiles", "interval"}]
    of_bands += [name for name in metrics if name in {"Kupiec", "Christoffersen"}]
    for row in rows:
        if of_bands and lacks_quantiles(panel, key := (row["model"], row["window"])) and key in panel.working:
            row |= dict.fromkeys(of_bands, math.nan)
            notes.append(f"some forecasts of `{panel.label(key)}` lack the spec's quantiles, so its bands are unscored")
    frame = panel.frame
    absent = np.setdiff1d(np.arange(origins[0], origins[-1], frame.step), origins)
    if len(absent := absent[~frame.grid.is_closed(absent + frame.gap)]):
        first = frame.grid.label(int(absent[0]) + frame.gap)
        notes.append(f"no forecast was scored at {counted(len(absent), 'origin')} in between, first for {first}")
    return rows


def _verdicts(
    prepared: Prepared, metrics: tuple[str, ...], rows: list[dict[str, Any]], warnings: list[str]
) -> list[dict[str, Any]]:
    lines = []
    for line in prepared.expectations:
        if lacking := [name for name, _ in line.references if name not in (*metrics, *COUNTS)]:
            warnings.append(f"`{show(line.tree)}` was not checked, because {lacking[0]} is not tracked")
        else:
            lines.append(line)
    return judge(lines, rows, warnings)


def _against_backtest(
    study: Study, live: dict[str, Panel], ranking: str, resources: Resources, warnings: list[str]
) -> Iterator[list[Any]]:
    frame = study.graph.frame

    def plan(market: Market, notes: list[str]) -> tuple[list[int], int]:
        if market.name not in live:
            raise DataError("it has no live forecasts")
        return backtest_origins(market, frame, period, []), period.stop

    try:
        period = _period_before(study, min(int(panel.positions.min()) for panel in live.values()))
        ran = run_study(study, plan, resources)
    except DataError as error:
        warnings.append(f"there is no backtest to compare with: {error}")
        return
    for past in (run.panel for run in ran["runs"]):
        now = live[past.series]
        is_banded = not any(lacks_quantiles(now, key) for key in now.working)
        metric = _METRIC_OF_LOSS[Contest(now, ranking).loss]
        metric = metric if is_banded or metric != "pinball" else "MAE"
        before, after = Contest(past, metric), Contest(now, metric)
        for key in now.working:
            figures = [score(panel, key, panel.common, [metric], [])[metric] for panel in (now, past)]
            p_value = math.nan
            if key in past.working and past.common.any() and now.common.any():
                p_value = p_value_of_a_rise(before.losses[key], after.losses[key], after.overlap)
            yield [past.series, *key, metric, *figures, *_days(past), p_value, verdict(p_value)]


def _period_before(study: Study, live_from: int) -> range:
    """The spec's test period, ended where the live forecasts begin: on the same days it would only repeat them."""
    frame, period = study.graph.frame, scored_period(study.spec, study.data.outlines, study.graph.frame)
    if period.stop <= live_from:
        return period
    keeps_start = study.spec.settings.backtest.start and period.start < live_from
    start = period.start if keeps_start else live_from - len(period)
    earliest = min(market.first for market in study.markets) + frame.gap
    if not keeps_start:  # at least half of the history is left to train on
        start = max(start, (earliest + live_from) // 2)
    start += -start % frame.delivery_spacing
    if not earliest < start < live_from:
        raise DataError("the prices begin too shortly before the live forecasts")
    return range(start, live_from)


def _days(panel: Panel) -> tuple[str, str]:
    first, last = (panel.frame.grid.label(int(at))[:10] for at in (panel.positions.min(), panel.positions.max()))
    return first, last
