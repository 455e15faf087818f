"""The figures of one series' forecasts and errors."""

import calendar
from dataclasses import dataclass
from typing import Any

import numpy as np

from pricespec.data.market import wall_clock
from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Floats, Ints
from pricespec.report.html.figures import (
    DATES,
    NAMES,
    Figure,
    PageTable,
    Trace,
    bars,
    colour,
    line,
    milliseconds,
    reference,
)
from pricespec.scoring.panel import Panel

MOST_VALUES = 640_000  # about 3.4 MB on the page
_FIRST_SHOWN_DAYS = 21
_PRICE_GROUPS = 10
_HISTOGRAM_BARS = 41  # odd, so that one is centred on zero
_HISTOGRAM_REACH = 0.99  # the quantile of the absolute errors at which the bars end
_WORST_DAYS = 10


@dataclass(frozen=True)
class ErrorFigures:
    panel: Panel
    keys: list[ModelKey]
    """The models to draw, best first."""

    def of(self, key: ModelKey) -> Floats:
        return (self.panel.forecasts[key] - self.panel.actual)[self.panel.common]

    def forecasts(self) -> Figure:
        panel, levels = self.panel, self.panel.frame.quantiles
        rows = panel.freshest()
        bands = min(len(levels) // 2, 2 if len(rows) * self._values_per_period(2) <= MOST_VALUES else 1)
        shown = rows[-(MOST_VALUES // self._values_per_period(bands)) :]
        times = milliseconds(wall_clock(panel.timestamps[shown]))
        views = {}
        for index, key in enumerate(self.keys):
            traces: list[Trace] = []
            for inward in np.linspace(0, len(levels) // 2 - 1, bands).astype(int):
                name = f"{100 * (levels[-1 - inward] - levels[inward]):.3g}% interval"
                edge: dict[str, Any] = {"mode": "lines", "line": {"width": 0}, "legendgroup": name}
                low, high = panel.quantiles[key][[inward, -1 - inward]][:, shown]
                traces.append(line(name, times, low, index, showlegend=False, **edge))
                traces.append(line(name, times, high, index, fill="tonexty", fillcolor=colour(index) + "2e", **edge))
            traces += [
                reference("actual", times, panel.actual[shown]),
                line(panel.label(key), times, panel.forecasts[key][shown], index),
            ]
            views[panel.label(key)] = traces
        x: dict[str, Any] = dict(DATES)
        y: dict[str, Any] = {"title": "price"}
        first = _FIRST_SHOWN_DAYS * panel.frame.grid.day
        if panel.frame.grid.is_intraday and len(shown) > first:
            recent = [panel.actual[shown[-first:]], *(panel.quantiles[self.keys[0]][:, shown[-first:]])]
            recent += [panel.forecasts[key][shown[-first:]] for key in self.keys]
            margin = 0.05 * (np.nanmax(recent) - np.nanmin(recent)) + 1e-6
            x["range"] = [times[-first], times[-1]]
            y["range"] = [np.nanmin(recent) - margin, np.nanmax(recent) + margin]
        caption = "Drag to zoom; double-click to see the whole test."
        if len(shown) < len(rows):
            caption += (
                f" To keep this file small, only the last {len(shown):,} periods are drawn; forecasts.csv has them all."
            )
        return Figure("Forecast against actual", caption, views, x, y, is_wide=True)

    def _values_per_period(self, bands: int) -> int:
        """Each model's forecast and band edges, the actual price, and the time, which takes the room of two."""
        return (1 + 2 * bands) * len(self.keys) + 3

    def breakdowns(self) -> list[Figure]:
        panel, frame = self.panel, self.panel.frame
        steps_are_hours = frame.grid.is_intraday and frame.horizon <= frame.grid.day and not frame.step % frame.grid.day
        by_step = [] if steps_are_hours else [self._by("step of the horizon", panel.steps[panel.common], None)]
        return [*self.by_time(), *by_step, self.by_price(), self._histograms()]

    def by_time(self) -> list[Figure]:
        """From the shortest cycle that the prices have to the longest."""
        grid, times = self.panel.frame.grid, self.panel.timestamps[self.panel.common]
        figures = [
            self._by("hour", times.hour.to_numpy(), None) if grid.is_intraday else None,
            self._by("weekday", times.day_of_week.to_numpy(), list(calendar.day_abbr)) if grid.week > 1 else None,
            self._by("month", times.month.to_numpy(), list(calendar.month_abbr)),
        ]
        return list(filter(None, figures))

    def by_price(self) -> Figure:
        actual = self.panel.actual[self.panel.common]
        edges = np.unique(np.quantile(actual, np.linspace(0, 1, _PRICE_GROUPS + 1)))
        levels = [f"{low:.3g} to {high:.3g}" for low, high in zip(edges, [*edges[1:], edges[-1]], strict=True)]
        return self._by("actual price", np.digitize(actual, edges[1:-1]), levels)

    def _by(self, name: str, groups: Ints, names: list[str] | None) -> Figure:
        present, group = np.unique(groups, return_inverse=True)
        x = [names[number] for number in present] if names else present
        traces = [
            line(self.panel.label(key), x, np.bincount(group, np.abs(self.of(key))) / np.bincount(group), index)
            for index, key in enumerate(self.keys)
        ]
        across = (NAMES if names else {}) | {"title": name}
        return Figure(f"Error by {name}", "", {"": traces}, across, {"title": "MAE", "rangemode": "tozero"})

    def _histograms(self) -> Figure:
        reach = float(np.quantile(np.abs([self.of(key) for key in self.keys]), _HISTOGRAM_REACH)) or 1.0
        edges = np.linspace(-reach, reach, _HISTOGRAM_BARS + 1)
        views = {}
        for index, key in enumerate(self.keys):
            counts = np.histogram(np.clip(self.of(key), -reach, reach), edges)[0]
            views[self.panel.label(key)] = [bars("periods", (edges[1:] + edges[:-1]) / 2, counts, index)]
        return Figure(
            "Error histogram", "The outer bars hold everything beyond them.", views, "forecast minus actual", "periods"
        )

    def worst_days(self) -> PageTable:
        panel = self.panel
        days, day = np.unique(wall_clock(panel.timestamps[panel.common]).astype("datetime64[D]"), return_inverse=True)
        actual, *errors = (
            np.bincount(day, values) / np.bincount(day)
            for values in (panel.actual[panel.common], *(np.abs(self.of(key)) for key in self.keys))
        )
        rows = [
            (str(days[at]), actual[at], *(daily[at] for daily in errors)) for at in np.argsort(-errors[0])[:_WORST_DAYS]
        ]
        caption = f"Each model's MAE on the days when {panel.label(self.keys[0])} did worst."
        return PageTable("The worst days", caption, ["day", "mean price", *map(panel.label, self.keys)], rows)
