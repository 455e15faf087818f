"""The figures of a run with several series: all at a glance, worst first, and then one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pricespec.data.disk_list import taken
from pricespec.data.market import wall_clock
from pricespec.graph.graph import ModelKey
from pricespec.report.html.error_figures import MOST_VALUES, ErrorFigures
from pricespec.report.html.figures import (
    DATES,
    NAMES,
    Figure,
    PageSection,
    PageTable,
    Trace,
    label,
    line,
    milliseconds,
    reference,
)
from pricespec.results.base import SeriesRun
from pricespec.results.evaluation import Evaluation
from pricespec.scoring.panel import Panel

MOST_LISTED = 10_000  # series in the table
MOST_OPENED = 500  # series that can be drawn

_MOST_MODELS = 4
_MOST_NAMED = 30  # more names than this do not fit along an axis
_FIRST_ROWS = 15


@dataclass(frozen=True)
class SeriesOverview:
    result: Evaluation

    @cached_property
    def keys(self) -> list[ModelKey]:
        """The best models over all series, best first."""
        ranked = self.result.summary if len(self.result.summary) else self.result.scores[self.result.scores["n"] > 0]
        return list(dict.fromkeys(zip(ranked["model"], ranked["window"], strict=True)))[:_MOST_MODELS]

    @cached_property
    def ratios(self) -> pd.DataFrame:
        """Each series' rMAE under each of those models, the worst for the first model first."""
        scores = self.result.scores
        table = scores.set_index(["series", "model", "window"])["rMAE"].unstack(["model", "window"])
        table = table.reindex(index=scores["series"].unique(), columns=self.keys)
        return table.sort_values(self.keys[:1], ascending=False, na_position="first", kind="stable")

    @cached_property
    def opened(self) -> Sequence[SeriesRun]:
        """The worst series that have something to draw."""
        runs = self.result.runs
        places = {
            run.panel.series: place for place, run in enumerate(runs) if run.panel.working and run.panel.common.any()
        }
        return taken(runs, [places[name] for name in self.ratios.index if name in places][:MOST_OPENED])

    def sections(self) -> list[PageSection]:
        return [
            PageSection("Series, worst first", [self._spread()], self._tables()),
            PageSection("Each series", [self._forecasts(), *self._errors()]),
        ]

    def _name(self, key: ModelKey) -> str:
        return self._worst.label(key)

    @cached_property
    def _worst(self) -> Panel:
        return self.opened[0].panel

    def _spread(self) -> Figure:
        table = self.ratios
        is_named = len(table) <= _MOST_NAMED
        x = [label(name) for name in table.index] if is_named else np.arange(1.0, len(table) + 1)
        dots = {"mode": "markers", "marker": {"size": 8 if is_named else 3}}
        traces = [line(self._name(key), x, table[key].to_numpy(float), at, **dots) for at, key in enumerate(self.keys)]
        traces.append(reference("the weekly naive", [x[0], x[-1]], [1, 1], "dot") | {"hoverinfo": "skip"})
        caption = f"In order of the rMAE of {self._name(self.keys[0])}. Below 1, a model beats the weekly naive."
        across = NAMES | {"categoryarray": x} if is_named else {"title": "rank in the table below"}
        return Figure("Error in each series", caption, {"": traces}, across, "rMAE", is_wide=True)

    def _tables(self) -> list[PageTable]:
        scores, metric = self.result.scores, self.result.metrics[0]
        failed = scores.groupby("series")["failed"].sum().to_dict()
        best = scores[scores["n"] > 0].drop_duplicates("series")
        winners = {
            series: (self._name((model, window)), score)
            for series, model, window, score in best[["series", "model", "window", metric]].itertuples(index=False)
        }
        rows = [
            (name, *winners.get(name, ("not scored", np.nan)), *ratios, int(failed[name]), rank)
            for rank, (name, *ratios) in enumerate(self.ratios.iloc[:MOST_LISTED].itertuples(name=None), 1)
        ]
        names = [f"rMAE of {self._name(key)}" for key in self.keys]
        headers = ["series", "best model", f"its {metric}", *names, "failed", "rank"]
        caption = "Choose a series to draw it below."
        if len(self.opened) == MOST_OPENED < len(self.result.runs):
            caption += (
                f" To keep this file small, only the worst {MOST_OPENED} can be drawn; forecasts.csv has the others, "
                "and a run that chooses one with data.where draws it in full."
            )
        tables = [PageTable("", caption, headers, rows[:_FIRST_ROWS], 2)]
        if rest := rows[_FIRST_ROWS:]:
            beyond = "scores.csv has the rest." if len(self.ratios) > len(rows) else ""
            tables.append(PageTable(f"The next {len(rest):,}", beyond, headers, rest, 2, is_folded=True))
        return tables

    def _forecasts(self) -> Figure:
        most = MOST_VALUES // (len(self.opened) * (len(self.keys) + 1))
        views = {}
        is_cut = False
        for panel in (run.panel for run in self.opened):
            rows = panel.freshest()
            is_cut = is_cut or len(rows) > most
            rows = rows[-most:]
            times = milliseconds(wall_clock(panel.timestamps[rows]))
            views[panel.series] = [
                reference("actual", times, panel.actual[rows]),
                *(line(self._name(key), times, panel.forecasts[key][rows], at) for at, key in enumerate(self.keys)),
            ]
        caption = "Drag to zoom; double-click to zoom out."
        caption += f" Only the last {most:,} periods are drawn." if is_cut else ""
        return Figure("Forecasts of one series", caption, views, DATES, "price", is_wide=True)

    def _errors(self) -> list[Figure]:
        """By hour or weekday, and by level: what differs most from one series to the next."""
        first: list[Figure] = []
        views: list[dict[str, list[Trace]]] = [{}, {}]
        for run in self.opened:
            errors = ErrorFigures(run.panel, self.keys)
            figures = [errors.by_time()[0], errors.by_price()]
            first = first or figures
            for by_series, figure in zip(views, figures, strict=True):
                by_series[run.panel.series] = [trace | {"y": np.round(trace["y"], 4)} for trace in figure.views[""]]
        return [
            Figure(f"{figure.title} in one series", "", by_series, figure.x, figure.y)
            for figure, by_series in zip(first, views, strict=True)
        ]
