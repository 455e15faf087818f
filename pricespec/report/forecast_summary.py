"""One model's forecast of one series, summed up for a trader. The terminal and the report both show it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Floats
from pricespec.report.wording import CERTAINTY_MARGIN, band_name, chance, day_name, period_names, price, quantity
from pricespec.results.base import SeriesRun
from pricespec.results.forecast import Forecast
from pricespec.results.tables import block_table, quantile_name, schedule_table
from pricespec.scoring.panel import Panel

_NO_ENERGY = 1e-6  # MWh; less is the solver's rounding error
_SPAN_NAMES = {"1d": "day", "7d": "week", "1w": "week", "1mo": "month", "1h": "hour"}


def models_with_forecast(run: SeriesRun) -> list[ModelKey]:
    """In the spec's order. The first is the one that is shown in full."""
    return [key for key, record in run.record.models.items() if not record.errors and len(run.panel.actual)]


@dataclass(frozen=True)
class ForecastSummary:
    result: Forecast
    run: SeriesRun
    key: ModelKey

    @property
    def panel(self) -> Panel:
        return self.run.panel

    @property
    def values(self) -> Floats:
        return self.panel.forecasts[self.key]

    @property
    def model(self) -> str:
        member = self.run.record.models[self.key].details[-1].get("answered_by")
        return self.panel.label(self.key) + (f" (answered by {member})" if member else "")

    @cached_property
    def times(self) -> np.ndarray:
        return period_names(self.panel.timestamps, self.panel.frame.grid)

    @property
    def period(self) -> str:
        names = (day_name(self.panel.timestamps[row], self.panel.frame.grid) for row in (0, -1))
        days = " to ".join(dict.fromkeys(names))
        is_part = self.panel.frame.horizon < self.panel.frame.grid.day
        return f"{days}, from {self.panel.timestamps[0]:%H:%M}" if is_part else days

    @property
    def is_one_day(self) -> bool:
        return self.panel.timestamps[0].date() == self.panel.timestamps[-1].date()

    def history(self, periods: int) -> pd.Series:
        """The prices of so many periods before the first that is forecast, with NaN for those that are unknown."""
        market = self.result.study.market(self.panel.series)
        first = int(self.panel.positions.min())
        times, _ = market.grid.intervals(max(first - periods, market.first), first)
        return market.prices.reindex(times)

    @property
    def change(self) -> str:
        """How the mean compares with that of an equally long period just before; empty if that lacks a price."""
        frame = self.panel.frame
        before = self.history(frame.horizon)
        if before.empty or before.isna().any():
            return ""
        move = round(float(self.values.mean() - before.mean()), 2)
        length = str(frame.grid.duration(frame.horizon))
        span = _SPAN_NAMES.get(length, length)
        return f"{'up' if move > 0 else 'down'} {abs(move):.2f} on the {span} before" if move else "unchanged"

    @property
    def extremes(self) -> str:
        if len(self.values) < 2 or np.ptp(self.values) == 0:
            return ""
        rows = self.values.argmin(), self.values.argmax()
        return "cheapest {}, dearest {}".format(*(f"{self.times[row]} at {price(self.values[row])}" for row in rows))

    @property
    def band(self) -> str:
        """The name of the widest band; empty if there is none."""
        levels = self.panel.frame.quantiles
        return band_name(levels[0], levels[-1]) if len(levels) > 1 else ""

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """The columns `day`, `block`, `forecast` and `band`, which is text."""
        rows = block_table([self._alone])
        levels = self.panel.frame.quantiles
        if rows.empty:
            return pd.DataFrame(columns=["day", "block", "forecast", "band"])
        edges = zip(rows[quantile_name(levels[0])], rows[quantile_name(levels[-1])], strict=True) if self.band else ()
        bands = [f"{price(low)} to {price(high)}" if np.isfinite(low + high) else "" for low, high in edges]
        return rows[["day", "block", "forecast"]].assign(band=bands or "")

    @property
    def probabilities(self) -> Mapping[str, Floats]:
        """Of each event, in each period."""
        return self.panel.probabilities[self.key]

    def likeliest(self, event: str) -> tuple[str, str]:
        """The highest probability of any one period, and which that is."""
        chances = self.probabilities[event]
        if len(chances) == 1 or np.isnan(chances).all():
            return chance(chances[0]), ""
        row = int(np.nanargmax(chances))
        at = "at" if self.panel.frame.grid.is_intraday else "for"
        when = "in every period" if chances[row] < CERTAINTY_MARGIN else f"{at} {self.times[row]}, when it is likeliest"
        return chance(chances[row]), when

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """`charge` and `discharge` in MW and `stored` in MWh, for each period; NaN outside whole days."""
        rows = schedule_table([self._alone])
        if rows.empty:
            return rows
        return rows.set_index("timestamp")[["charge", "discharge", "stored"]].reindex(self.panel.timestamps)

    @property
    def earnings(self) -> float:
        """What the battery earns if prices come in as forecast."""
        return float(((self._energy("discharge") - self._energy("charge")) * self.values).sum())

    @property
    def trades(self) -> str:
        sides = {"buys": self._energy("charge"), "sells": self._energy("discharge")}
        legs = [
            f"{verb} {quantity(energy.sum())} MWh at {price((energy * self.values).sum() / energy.sum())}"
            for verb, energy in sides.items()
            if energy.sum() > _NO_ENERGY
        ]
        return ", ".join(legs) or "stays idle"

    @cached_property
    def reasons(self) -> pd.DataFrame:
        """Each input's mean `value`, `usual` and `effect`, and its `effects` by period; the greatest mover first."""
        rows = self.result.reasons
        if rows.empty:
            return rows
        rows = rows[rows["series"] == self.panel.series]
        rows = rows[(rows["model"] == self.key[0]) & (rows["window"] == self.key[1])]
        inputs = rows.assign(size=rows["effect"].abs()).groupby("input", sort=False)
        means = inputs[["value", "usual", "effect", "size"]].mean()
        means["effects"] = inputs["effect"].agg(list)
        return means.sort_values("size", ascending=False, kind="stable").reset_index()

    def _energy(self, side: str) -> pd.Series:
        return self.schedule[side] * self.panel.frame.grid.minutes / 60

    @property
    def _alone(self) -> Panel:
        """The panel of this model only, so that no other's battery is scheduled."""
        return replace(self.panel, forecasts={self.key: self.values})
