from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricespec.models.base import Details
from pricespec.models.parameters import Positive
from pricespec.models.whole_day.curves import hourly
from pricespec.models.whole_day.day_model import DayModel
from pricespec.models.whole_day.days import Days
from pricespec.numerics.arrays import Floats, Ints
from pricespec.numerics.lasso import Lassos
from pricespec.numerics.scaling import Scaler, bounded_sinh


@dataclass(frozen=True)
class Trained:
    input_scaler: Scaler
    price_scaler: Scaler
    intercepts: Floats
    slopes: Floats
    penalties: Floats


class LEAR(DayModel):
    """A lasso for each time of day (Lago et al. 2021), after median/MAD asinh scaling.

    The inputs are the prices 1, 2, 3 and 7 days back, each series 0, 1 and 7 days back, and the weekday; finer
    data is averaged to hours. The penalties are tuned every 28 days, and the slopes are solved at every refit.
    """

    alpha: Positive | None = None
    """The penalty, as in scikit-learn. Chosen for each time of day by AICc when left out."""

    memory_days: ClassVar = None

    def train(self, days: Days) -> Trained:
        return self._solve(days, None)

    def retrain(self, trained: Trained, days: Days, since: int) -> Trained:
        return self._solve(days, trained)

    def curves(self, trained: Trained, days: Days, rows: Ints) -> Floats:
        design = _design(trained.input_scaler, _inputs(days, rows), days, rows)
        return trained.price_scaler.inverse(bounded_sinh(trained.intercepts + design @ trained.slopes))

    def summarise(self, trained: Trained) -> Details:
        return {"penalties": trained.penalties, "inputs_kept": float(np.count_nonzero(trained.slopes, axis=0).mean())}

    def _solve(self, days: Days, start: Trained | None) -> Trained:
        rows = days.training_rows()
        inputs = _inputs(days, rows)
        input_scaler = Scaler.robust(inputs)
        design = _design(input_scaler, inputs, days, rows)
        delivered = days.prices[rows + days.lead]
        price_scaler = Scaler.robust(delivered)
        targets = np.arcsinh(price_scaler.forward(delivered))
        design_means, target_means = design.mean(axis=0), targets.mean(axis=0)
        lassos = Lassos.of(design - design_means, targets - target_means)
        if start:
            penalties, slopes = start.penalties, start.slopes
        elif self.alpha:
            penalties, slopes = np.full(len(target_means), self.alpha), np.zeros_like(lassos.cross)
        else:
            penalties, slopes = lassos.tuned()
        slopes = lassos.solve(penalties, slopes)
        return Trained(input_scaler, price_scaler, target_means - design_means @ slopes, slopes, penalties)


def _inputs(days: Days, rows: Ints) -> Floats:
    """The lags are those of Lago et al. (2021)."""
    prices = [days.prices[rows - back] for back in dict.fromkeys((1, 2, 3, days.week_back))]
    series_rows = rows + days.lead, rows - 1, rows - days.week_back
    series = [curves[at] for curves in days.series for at in series_rows]
    return np.hstack([hourly(block) for block in prices + series])


def _design(scaler: Scaler, inputs: Floats, days: Days, rows: Ints) -> Floats:
    return np.hstack([np.arcsinh(scaler.forward(inputs)), days.weekdays(rows)])
