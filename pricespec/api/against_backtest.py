"""Test whether live forecasts are worse than the backtest of the days before them."""

import math
from collections.abc import Iterator

from pricespec.api.running import Plan, run_study
from pricespec.data.market import Market
from pricespec.engine.origins import backtest_origins
from pricespec.engine.schedule import Resources
from pricespec.errors import DataError
from pricespec.results.study import Study
from pricespec.results.tables import days_covered
from pricespec.results.tracking import BacktestComparison
from pricespec.scoring.comparisons import METRIC_OF_LOSS, ModelComparison, loss_for
from pricespec.scoring.panel import Panel
from pricespec.scoring.scores import score
from pricespec.scoring.significance import LEVEL, p_value_of_a_rise
from pricespec.scoring.stored import lacks_quantiles


def against_backtest(
    study: Study, live: dict[str, Panel], ranking: str, resources: Resources, warnings: list[str]
) -> list[BacktestComparison]:
    """`live` has each series' stored forecasts. The loss that is tested is the one behind the metric `ranking`."""

    def plan(market: Market, notes: list[str]) -> Plan:
        if market.name not in live:
            raise DataError("it has no live forecasts")
        return Plan(backtest_origins(market, study.frame, period, []), period.stop)

    try:
        period = _period_before(study, min(int(panel.positions.min()) for panel in live.values()))
        backtest = run_study(study, plan, resources)
    except DataError as error:
        warnings.append(f"there is no backtest to compare with: {error}")
        return []
    return [row for run in backtest.runs for row in _compared(live[run.panel.series], run.panel, ranking)]


def _compared(live: Panel, past: Panel, ranking: str) -> Iterator[BacktestComparison]:
    metric = METRIC_OF_LOSS[loss_for(ranking)]
    if metric == "pinball" and any(lacks_quantiles(live, key) for key in live.working):
        metric = "MAE"
    before, after = ModelComparison(past, metric), ModelComparison(live, metric)
    for key in live.working:
        live_score, past_score = (score(panel, key, panel.common, [metric], [])[metric] for panel in (live, past))
        p_value = math.nan
        if key in past.working and past.common.any() and live.common.any():
            p_value = p_value_of_a_rise(before.losses[key], after.losses[key], after.overlap)
        yield BacktestComparison(
            past.series, *key, metric, live_score, past_score, *days_covered(past), p_value, _verdict(p_value)
        )


def _period_before(study: Study, live_from: int) -> range:
    """The spec's test period, ended where the live forecasts begin: on the same days it would only repeat them."""
    frame = study.frame
    period = study.scored_period()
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


def _verdict(p_value: float) -> str:
    if math.isnan(p_value):
        return "too short to tell"
    return "worse" if p_value < LEVEL else "better" if p_value > 1 - LEVEL else "in line"
