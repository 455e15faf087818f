"""The metrics. Each takes scored periods and returns a number, or says why there is none."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricespec.errors import PricespecError, counted
from pricespec.numerics.arrays import Floats


class UndefinedError(PricespecError):
    """The metric has no value on this data."""


@dataclass(frozen=True)
class Scored:
    actual: Floats
    forecast: Floats
    naive: Floats
    """The weekly naive forecast; NaN where the price a week earlier is missing."""
    scale: float
    """The mean absolute change from one day to the next, before the test period."""

    @property
    def error(self) -> Floats:
        return self.forecast - self.actual


@dataclass(frozen=True)
class Metric:
    compute: Callable[[Scored], float]
    summary: str
    badness: Callable[[float], float] = float
    """Turns a value into something that is lower for a better model."""
    scale_free: bool = False


def ratio(numerator: float, denominator: float, reason: str) -> float:
    if not denominator > 0:
        raise UndefinedError(reason)
    return float(numerator / denominator)


def _mae(scored: Scored) -> float:
    return float(np.abs(scored.error).mean())


def _mape(scored: Scored) -> float:
    if zeros := int(np.sum(np.abs(scored.actual) < 1e-9)):
        raise UndefinedError(f"the test period has {counted(zeros, 'zero price')}; use WAPE or sMAPE instead")
    return float(100 * np.abs(scored.error / scored.actual).mean())


def _smape(scored: Scored) -> float:
    size = np.abs(scored.actual) + np.abs(scored.forecast)
    return float(200 * np.mean(np.abs(scored.error) / np.where(size > 0, size, 1)))


def _rmae(scored: Scored) -> float:
    known = np.isfinite(scored.naive)
    reason = "the weekly naive makes no error" if known.any() else "there are no prices a week before the test"
    return ratio(np.abs(scored.error[known]).sum(), np.abs(scored.naive - scored.actual)[known].sum(), reason)


METRICS = {
    "MAE": Metric(_mae, "mean absolute error"),
    "RMSE": Metric(lambda scored: float(np.sqrt(np.mean(scored.error**2))), "root mean squared error"),
    "MAPE": Metric(_mape, "mean absolute error as a percentage of each price", scale_free=True),
    "sMAPE": Metric(_smape, "mean absolute error as a percentage of the mean of price and forecast", scale_free=True),
    "WAPE": Metric(
        lambda scored: 100 * ratio(_mae(scored), np.abs(scored.actual).mean(), "every price is zero"),
        "MAE as a percentage of the mean absolute price",
        scale_free=True,
    ),
    "rMAE": Metric(_rmae, "MAE over that of the weekly naive", scale_free=True),
    "MASE": Metric(
        lambda scored: ratio(_mae(scored), scored.scale, "prices before the test never change from day to day"),
        "MAE over that of `Naive` before the test period",
        scale_free=True,
    ),
    "bias": Metric(lambda scored: float(scored.error.mean()), "mean of forecast minus actual", badness=abs),
}


def metric_named(word: str) -> str | None:
    """A metric's proper name, from the word in any case."""
    return next((name for name in METRICS if name.casefold() == word.casefold()), None)
