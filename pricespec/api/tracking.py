"""Score stored forecasts against the prices that have arrived since."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from pricespec.api.against_backtest import against_backtest
from pricespec.api.preparation import DataSource, prepare
from pricespec.api.running import rejection_warnings, unscored_rows
from pricespec.data.market import Market, wall_clock
from pricespec.engine.schedule import Progress, Resources
from pricespec.errors import PricespecError, counted, listed
from pricespec.language.printer import show
from pricespec.models.base import CRITERIA
from pricespec.numerics.arrays import Ints
from pricespec.results.live_forecasts import ONE_FORECAST, LiveForecasts, read_live_forecasts
from pricespec.results.study import Study
from pricespec.results.tables import days_covered
from pricespec.results.tracking import BacktestComparison, Counts, Tracking
from pricespec.scoring.expectations import COUNTS, Verdict, judge
from pricespec.scoring.metrics import METRICS
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import ScoreRow, leaderboard
from pricespec.scoring.stored import has_prices, lacks_quantiles, stored_panel
from pricespec.spec.loader import SpecSource, load_spec

Folder = str | os.PathLike[str]

_MOST_NAMED = 5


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
    study = prepare(load_spec(spec, overrides), data, models, backtests=False)
    frame = study.frame
    live = read_live_forecasts([runs] if isinstance(runs, str | os.PathLike) else runs, frame.grid)
    warnings = [*study.warnings, *rejection_warnings(live.skipped)]
    metrics = _metrics(study)
    keys = [entry.key for entry in study.graph.entries]
    counts = Counts(folders=live.folders, scored=0, pending=0, superseded=live.superseded)
    panels: dict[str, Panel] = {}
    rows: list[ScoreRow] = []
    for market, origins, forecasts in _by_series(study, live, warnings):
        arrived = origins[has_prices(market, frame, origins)]
        counts["scored"] += len(arrived)
        counts["pending"] += len(origins) - len(arrived)
        if len(arrived):
            notes: list[str] = []
            panels[market.name] = stored_panel(market, frame, arrived, keys, forecasts, study.settings)
            rows += _scores(panels[market.name], metrics, notes)
            warnings += study.data.about(market.name, notes + _missed_origins(panels[market.name]))
    warnings += rejection_warnings(study.data.rejected)
    rows += unscored_rows(
        study, [name for name in (*study.graphs, *study.data.rejected) if name not in panels], metrics
    )
    comparisons = []
    if backtest and panels:
        comparisons = against_backtest(study, panels, metrics[0], Resources(jobs, cache, scheduler, progress), warnings)
    verdicts = _verdicts(study, metrics, rows, warnings)
    return Tracking(
        metrics=metrics,
        scores=pd.DataFrame(rows),
        against_backtest=pd.DataFrame(comparisons, columns=BacktestComparison._fields),
        expectations=verdicts,
        periods={name: days_covered(panel) for name, panel in panels.items()},
        counts=counts,
        skipped=live.skipped,
        warnings=list(dict.fromkeys(warnings)),
        is_simulated=study.data.is_simulated,
    )


def _metrics(study: Study) -> tuple[str, ...]:
    """Those of `evaluate`, except the ones that need a fit or the joint distribution, which are not stored."""
    names = [name for name in study.metrics if name not in (*CRITERIA, "energy") and not name.startswith("coverage_")]
    return tuple(names) or ("MAE",)


def _by_series(study: Study, live: LiveForecasts, warnings: list[str]) -> Iterator[tuple[Market, Ints, pd.DataFrame]]:
    """Each series, the origins from which the spec's models forecast it or failed to, and its stored forecasts."""
    frame, rows = study.frame, live.forecasts
    attempts = _attempts(study, live, warnings)
    if len(rows):
        steps = frame.grid.positions(wall_clock(pd.DatetimeIndex(rows["timestamp"]))) - rows["origin"].to_numpy()
        if outside := int(((steps < frame.gap) | (steps >= frame.steps)).sum()):
            warnings.append(f"not scored, as they lie outside the spec's horizon: {counted(outside, 'stored period')}")
    forecasts = dict(list(rows.groupby("series")))
    origins = dict(list(attempts.groupby("series")["origin"]))
    for market in study.markets:
        if market.name in origins:
            distinct = np.unique(origins[market.name].to_numpy(np.int64))
            yield market, distinct, forecasts.get(market.name, rows.iloc[:0])


def _attempts(study: Study, live: LiveForecasts, warnings: list[str]) -> pd.DataFrame:
    """A row for each stored forecast or failure of the spec's models and series. Any others get a warning."""
    tables = [table for table in (live.forecasts, live.failures) if len(table)] or [live.failures]
    attempts = pd.concat([table[ONE_FORECAST] for table in tables]).drop_duplicates()
    keys = [entry.key for entry in study.graph.entries]
    has_series = attempts["series"].isin(list(study.graphs))
    is_tracked = has_series & pd.MultiIndex.from_frame(attempts[["model", "window"]]).isin(keys)
    if not is_tracked.any():
        raise PricespecError(
            f"the folders hold no forecast by this spec's models of its series, but {_named(attempts)}"
        )
    is_unchosen = has_series & attempts["model"].isin(_unchosen(study))
    foreign = attempts[~is_tracked & ~is_unchosen]
    if len(foreign):
        warnings.append(f"not in the spec, and so not scored: {_named(foreign)}")
    return attempts[is_tracked]


def _named(attempts: pd.DataFrame) -> str:
    distinct = attempts[["series", "model", "window"]].drop_duplicates().to_numpy()
    return listed((f"{model} (window {window}) of {series}" for series, model, window in distinct), _MOST_NAMED)


def _unchosen(study: Study) -> set[str]:
    """The spec's entries that the user left out on purpose, with `models`."""
    chosen = {name for entry in study.graph.entries for name in (entry.name, entry.owner)}
    return {*study.settings.models, *study.graph.alternatives} - chosen


def _scores(panel: Panel, metrics: tuple[str, ...], notes: list[str]) -> list[ScoreRow]:
    rows = leaderboard(panel, metrics, notes)
    of_bands = [name for name in metrics if METRICS[name].needs in {"quantiles", "interval"}]
    of_bands += [name for name in metrics if name in {"Kupiec", "Christoffersen"}]
    for row in rows:
        key = (row["model"], row["window"])
        if of_bands and lacks_quantiles(panel, key) and key in panel.working:
            row |= dict.fromkeys(of_bands, math.nan)
            notes.append(f"some forecasts of `{panel.label(key)}` lack the spec's quantiles, so its bands are unscored")
    return rows


def _missed_origins(panel: Panel) -> list[str]:
    """A note, if the market was open on a day between the first forecast and the last that has none."""
    frame, origins = panel.frame, np.unique(panel.origins)
    missed = np.setdiff1d(np.arange(origins[0], origins[-1], frame.step), origins)
    missed = missed[~frame.grid.is_closed(missed + frame.gap)]
    if not len(missed):
        return []
    first = frame.grid.label(int(missed[0]) + frame.gap)
    return [f"no forecast was scored at {counted(len(missed), 'origin')} in between, first for {first}"]


def _verdicts(study: Study, metrics: tuple[str, ...], rows: list[ScoreRow], warnings: list[str]) -> list[Verdict]:
    lines = []
    for line in study.expectations:
        if lacking := [name for name, _ in line.references if name not in (*metrics, *COUNTS)]:
            warnings.append(f"`{show(line.tree)}` was not checked, because {lacking[0]} is not tracked")
        else:
            lines.append(line)
    return judge(lines, rows, warnings)
