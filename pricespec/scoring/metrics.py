"""The metrics. Each takes scored periods and returns a number, or says why there is none."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricespec.errors import PricespecError, counted, suggest
from pricespec.models.base import CRITERIA, is_flat
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.losses import absolute_loss, mae, pinball_loss, rmse, squared_loss
from pricespec.scoring.intervals import christoffersen, crps, kupiec
from pricespec.scoring.scored import Scored
from pricespec.spec.schema import Settings

ZERO_PRICE = 1e-9
"""A price nearer to zero than this is zero, but for rounding."""


class UndefinedError(PricespecError):
    """The metric has no value on this data."""


@dataclass(frozen=True)
class Metric:
    compute: Callable[[Scored], float]
    summary: str
    badness: Callable[[float], float] = float
    """Turns a value into something that is lower for a better model."""
    needs: Literal["", "quantiles", "interval", "battery", "events", "blocks", "scenarios"] = ""
    """What the spec must have for it."""


def ratio(numerator: float, denominator: float, reason: str) -> float:
    """Undefined, for the given reason, unless the denominator is positive."""
    if not denominator > 0:
        raise UndefinedError(reason)
    return float(numerator / denominator)


def _mae(scored: Scored) -> float:
    return float(mae(scored.error))


def _mape(scored: Scored) -> float:
    if zeros := int(np.sum(np.abs(scored.actual) < ZERO_PRICE)):
        raise UndefinedError(f"the test period has {counted(zeros, 'zero price')}; use WAPE or sMAPE instead")
    return float(100 * np.abs(scored.error / scored.actual).mean())


def _smape(scored: Scored) -> float:
    size = np.abs(scored.actual) + np.abs(scored.forecast)
    return float(200 * np.mean(np.abs(scored.error) / np.where(size > 0, size, 1)))


def _rmae(scored: Scored) -> float:
    naive = scored.panel.naive[scored.rows]
    known = np.isfinite(naive)
    reason = "the weekly naive makes no error" if known.any() else "there are no prices a week before the test"
    naive_error = naive - scored.actual
    return ratio(absolute_loss(scored.error[known]).sum(), absolute_loss(naive_error[known]).sum(), reason)


def _r_squared(scored: Scored) -> float:
    return 1 - ratio(
        float(squared_loss(scored.error).mean()), _deviation(scored.actual) ** 2, "the price never changes"
    )


def _correlation(scored: Scored) -> float:
    covariance = np.mean((scored.actual - scored.actual.mean()) * (scored.forecast - scored.forecast.mean()))
    deviations = _deviation(scored.actual) * _deviation(scored.forecast)
    return ratio(covariance, deviations, "the price or a forecast never changes")


def _deviation(values: Floats) -> float:
    return 0.0 if is_flat(values) else float(values.std())


def _median_statistic(test: Callable[[Bools, float], float]) -> Callable[[Scored], float]:
    def compute(scored: Scored) -> float:
        band = scored.band()
        statistics = band.statistics(test)
        if not len(statistics):
            raise UndefinedError(band.shortfall())
        return float(np.median(statistics))

    return compute


def _profit(scored: Scored) -> float:
    earned = scored.panel.profit(scored.key)
    if np.isnan(earned):
        raise UndefinedError("no whole day was scored")
    return earned


def _criterion(name: str) -> Metric:
    def compute(scored: Scored) -> float:
        if name not in scored.panel.criteria[scored.key]:
            raise UndefinedError("some model has no likelihood; rank those by their errors")
        return scored.panel.criteria[scored.key][name]

    return Metric(compute, f"{name} of the fit at the last origin")


def _product_metric(name: str) -> Metric | None:
    """A score of the scenarios, or of the block or event that its name ends with."""
    kind, _, product = name.partition("_")

    def scorer(method: str, *names: str) -> Callable[[Scored], float]:
        return lambda scored: getattr(scored.panel.products, method)(scored.key, scored.rows, *names)

    if name == "energy":
        return Metric(scorer("energy"), "energy score of the scenarios", needs="scenarios")
    match kind if product else "":
        case "Brier":
            summary = f"mean squared error of the probability of {product}"
            return Metric(scorer("brier", product), summary, needs="events")
        case "skill":
            summary = f"1 minus Brier_{product} over that of the event's past frequency"
            return Metric(scorer("skill", product), summary, operator.neg, needs="events")
        case "MAE":
            return Metric(scorer("block_error", product), f"mean absolute error of the {product} block", needs="blocks")
        case "coverage":
            summary = f"percentage of {product} blocks in their widest interval"
            return Metric(scorer("block_coverage", product), summary, needs="blocks")
    return None


class _Metrics(dict[str, Metric]):
    """Iterating gives the metrics of the price. Indexing also finds those of a spec's products, such as `MAE_peak`."""

    def __missing__(self, name: str) -> Metric:
        if metric := _product_metric(name):
            return metric
        raise KeyError(name)


_PRICE_METRICS = {
    "MAE": Metric(_mae, "mean absolute error"),
    "RMSE": Metric(lambda scored: float(rmse(scored.error)), "root mean squared error"),
    "MAPE": Metric(_mape, "mean absolute error as a percentage of each price"),
    "sMAPE": Metric(_smape, "mean absolute error as a percentage of the mean of price and forecast"),
    "WAPE": Metric(
        lambda scored: 100 * ratio(_mae(scored), np.abs(scored.actual).mean(), "every price is zero"),
        "MAE as a percentage of the mean absolute price",
    ),
    "rMAE": Metric(_rmae, "MAE over that of the weekly naive"),
    "MASE": Metric(
        lambda scored: ratio(_mae(scored), scored.panel.scale, "prices before the test never change from day to day"),
        "MAE over that of `Naive` before the test period",
    ),
    "bias": Metric(lambda scored: float(scored.error.mean()), "mean of forecast minus actual", badness=abs),
    "SD": Metric(lambda scored: float(scored.error.std()), "standard deviation of the errors"),
    "R2": Metric(_r_squared, "share of the price's variance explained", operator.neg),
    "corr": Metric(_correlation, "linear correlation of forecast and price", operator.neg),
    "pinball": Metric(
        lambda scored: float(pinball_loss(scored.actual, scored.quantiles, scored.levels).mean()),
        "mean pinball loss over the quantiles",
        needs="quantiles",
    ),
    "CRPS": Metric(
        lambda scored: crps(scored.actual, scored.quantiles, scored.levels),
        "continuous ranked probability score, from the quantiles",
        needs="quantiles",
    ),
    "coverage": Metric(
        lambda scored: scored.band().coverage(),
        "percentage of prices in the widest interval",
        needs="interval",
    ),
    "Winkler": Metric(lambda scored: scored.band().winkler(), "Winkler score of the widest interval", needs="interval"),
    "Kupiec": Metric(_median_statistic(kupiec), "Kupiec's statistic, the median over the steps"),
    "Christoffersen": Metric(
        _median_statistic(christoffersen), "Christoffersen's statistic, the median over the steps"
    ),
    "profit": Metric(_profit, "the battery's profit over the test", operator.neg, needs="battery"),
    "capture": Metric(
        lambda scored: 100 * ratio(_profit(scored), scored.panel.profit(None), "perfect foresight earns nothing"),
        "profit as a percentage of perfect foresight",
        operator.neg,
        needs="battery",
    ),
    **{name: _criterion(name) for name in CRITERIA},
}
METRICS = _Metrics(_PRICE_METRICS)


def metric_named(word: str) -> str | None:
    """A metric's proper name, from the word in any case."""
    kind, _, product = word.partition("_")
    spellings = (kind.lower(), kind.capitalize(), kind.upper())
    candidates = [f"{spelling}_{product}" if product else spelling for spelling in spellings]
    names = [*METRICS, *filter(_product_metric, candidates)]
    return next((name for name in names if name.casefold() == word.casefold().replace("²", "2")), None)


def product_metrics(settings: Settings) -> list[str]:
    """The scores that a spec's events and scenarios add to the leaderboard."""
    of_events = [f"{kind}_{name}" for name in settings.events for kind in ("Brier", "skill")]
    return of_events + ["energy"] * bool(settings.scenarios)


def why_unavailable(name: str, settings: Settings) -> str | None:
    """What the spec lacks for a metric, as a message; None if nothing."""
    needs = METRICS[name].needs
    if needs == "battery" and not settings.battery:
        return f"`{name}` needs a battery; add one such as `battery: {{power: 1, capacity: 2}}`"
    if needs == "scenarios" and not settings.scenarios:
        return f"`{name}` needs scenarios; add some, as in `scenarios: 200`"
    if needs in {"blocks", "events"}:
        kind, _, product = name.partition("_")
        listed = getattr(settings, needs)
        if product not in listed:
            return f"`{product}` is not under `{needs}`; {suggest(product, listed) if listed else 'add it there'}"
        needs = "interval" if kind == "coverage" else ""
    if len(settings.quantiles) < {"quantiles": 1, "interval": 2}.get(needs, 0):
        return f"`{name}` needs quantiles; add some such as `quantiles: [0.05, 0.5, 0.95]`"
    return None
