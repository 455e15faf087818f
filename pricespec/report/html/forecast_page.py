"""The `report.html` of a forecast: the alerts, then a sheet for each series and model, of which one shows."""

import datetime
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.report.alerts import alerts, other_warnings
from pricespec.report.forecast_summary import ForecastSummary, models_with_forecast
from pricespec.report.html import forecast_figures
from pricespec.report.html.figures import Figure, PageTable, colour
from pricespec.report.html.page import render
from pricespec.report.wording import chance, day_name, price, quantity, series_title, signed, spec_as_run
from pricespec.results.base import SeriesRun
from pricespec.results.forecast import Forecast

# Sheets, and periods over all of them. Together they hold the page to a few MB more than Plotly's own.
_MOST_SHEETS = 120
_MOST_PERIODS = 30_000

_MOST_ALERTS = 8  # the rest are folded away
_MOST_NOTES = 200
_MOST_SERIES = 5_000
_MOST_ROWS = 400
_MOST_UNFOLDED_DAYS = 14


@dataclass(frozen=True)
class Tile:
    """A headline number."""

    name: str
    value: str
    note: str


@dataclass(frozen=True)
class EffectBar:
    input: str
    levels: str
    effect: str
    share: float
    """Of the largest effect, with its sign."""
    colour: str


@dataclass(frozen=True)
class ForecastSheet:
    """All that the page shows of one model's forecast of one series."""

    series: str
    model: str
    byline: str
    answer: str
    tiles: list[Tile]
    fan: Figure
    pair: list[Figure]
    """The probabilities and the battery, which stand side by side."""
    reasons: list[EffectBar]
    effects: Figure | None
    rivals: Figure | None
    comparison: PageTable | None
    tables: list[PageTable]


def forecast_page(result: Forecast) -> str:
    runs = [run for run in result.runs if models_with_forecast(run)]
    sheets = [_sheet(summary) for summary in _summaries(result, runs)]
    raised = alerts(result)
    grid = result.study.frame.grid
    subject = f"{len(runs):,} series" if len(runs) > 1 else result.runs[0].panel.series
    period = f", {ForecastSummary(result, runs[0], models_with_forecast(runs[0])[0]).period}" if runs else ""
    return render(
        "forecast.html",
        title=f"{'What-if' if result.what_if else 'Forecast'}: {subject}{period}",
        alerts=raised[:_MOST_ALERTS],
        further_alerts=raised[_MOST_ALERTS:_MOST_NOTES],
        further_count=len(raised[_MOST_ALERTS:]),
        notes=other_warnings(result)[:_MOST_NOTES],
        sheets=sheets,
        drawn_series=list(dict.fromkeys(sheet.series for sheet in sheets)),
        overview=_overview(result, runs, len(sheets)) if len(runs) > 1 else None,
        spec=spec_as_run(result.study.spec),
        made=f"{datetime.datetime.now(grid.timezone or datetime.UTC):%Y-%m-%d %H:%M %Z}",
        clock=f"in {grid.timezone}" if grid.timezone else "on the data's own clock",
    )


def _summaries(result: Forecast, runs: list[SeriesRun]) -> list[ForecastSummary]:
    """As many as there is room for: each series' leading model first, then the others."""
    room = min(_MOST_SHEETS, max(1, _MOST_PERIODS // result.study.frame.horizon))
    ranked = [
        (rank, index, key) for index, run in enumerate(runs) for rank, key in enumerate(models_with_forecast(run))
    ]
    return [ForecastSummary(result, runs[index], key) for _, index, key in sorted(ranked)[:room]]


def _sheet(summary: ForecastSummary) -> ForecastSheet:
    series = summary.panel.series
    has_rivals = len(models_with_forecast(summary.run)) > 1
    has_odds = len(summary.values) > 1 and any(np.isfinite(row).any() for row in summary.probabilities.values())
    pair = [forecast_figures.probabilities(summary)] if has_odds else []
    pair += [forecast_figures.battery(summary)] if len(summary.schedule) else []
    return ForecastSheet(
        series=series,
        model=summary.panel.label(summary.key),
        byline=f"Forecast of {series_title(series, summary.result.study.data.is_simulated)}, by {summary.model}",
        answer=_answer(summary),
        tiles=_tiles(summary),
        fan=forecast_figures.fan_chart(summary),
        pair=pair,
        reasons=_reasons(summary),
        effects=forecast_figures.effects(summary) if len(summary.reasons) and len(summary.values) > 1 else None,
        rivals=forecast_figures.all_models(summary) if has_rivals else None,
        comparison=_comparison(summary) if has_rivals else None,
        tables=[*_blocks_by_day(summary), _periods(summary)],
    )


def _answer(summary: ForecastSummary) -> str:
    plain, supposed = ("averages", "would average") if len(summary.values) > 1 else ("is", "would be")
    mean = f"{supposed if summary.result.what_if else plain} {price(summary.values.mean())}"
    lead = ", ".join(filter(None, [f"{summary.period}: the price {mean}", summary.change]))
    return "; ".join(filter(None, [lead, summary.extremes])) + "."


def _tiles(summary: ForecastSummary) -> list[Tile]:
    """Blocks get tiles only in a forecast of one day; otherwise they get a table."""
    blocks = summary.blocks if summary.is_one_day else summary.blocks[:0]
    tiles = [
        Tile(block, price(forecast), band and f"{summary.band}: {band}")
        for _, block, forecast, band in blocks.itertuples(index=False)
    ]
    for name, event in summary.panel.events.items():
        highest, when = summary.likeliest(name)
        tiles.append(Tile(name, highest, f"chance of {event} {when}"))
    if len(summary.schedule):
        tiles.append(Tile("battery earns", f"{summary.earnings:,.0f}", summary.trades))
    return tiles


def _reasons(summary: ForecastSummary) -> list[EffectBar]:
    rows = summary.reasons[: forecast_figures.MOST_REASONS].to_dict("records")
    largest = max((abs(row["effect"]) for row in rows if np.isfinite(row["effect"])), default=0) or 1
    return [
        EffectBar(
            row["input"],
            quantity(row["value"]) and f"{quantity(row['value'])}, usually {quantity(row['usual'])}",
            signed(row["effect"]),
            float(np.nan_to_num(row["effect"] / largest)),
            colour(index),
        )
        for index, row in enumerate(rows)
    ]


def _blocks_by_day(summary: ForecastSummary) -> list[PageTable]:
    if summary.is_one_day or summary.blocks.empty:
        return []
    names = list(summary.blocks["block"].unique())
    cells: dict[str, dict[str, str]] = {}
    for day, block, forecast, band in summary.blocks.itertuples(index=False):
        text = f"{price(forecast)} ({band})" if band else price(forecast)
        cells.setdefault(day_name(day, summary.panel.frame.grid), {})[block] = text
    rows = [[day, *(of_day.get(name, "") for name in names)] for day, of_day in cells.items()]
    caption = summary.band and f"In brackets, the {summary.band}."
    return [PageTable("Blocks", caption, ["day", *names], rows[:_MOST_ROWS], is_folded=len(rows) > _MOST_UNFOLDED_DAYS)]


def _periods(summary: ForecastSummary) -> PageTable:
    columns = {"period": summary.times.tolist(), "forecast": list(map(price, summary.values))}
    levels, quantiles = summary.panel.frame.quantiles, summary.panel.quantiles[summary.key]
    columns |= {f"q{levels[edge]:g}": list(map(price, quantiles[edge])) for edge in (0, -1) if levels}
    if np.isfinite(summary.panel.actual).any():
        columns["actual"] = list(map(price, summary.panel.actual))
    columns |= {f"p({event})": list(map(chance, row)) for event, row in summary.probabilities.items()}
    columns |= {str(name): list(map(price, values)) for name, values in summary.schedule.items() if len(values)}
    rows = list(zip(*columns.values(), strict=True))
    caption = f"The first {_MOST_ROWS}; forecasts.csv has them all." * (len(rows) > _MOST_ROWS)
    return PageTable("Every period", caption, list(columns), rows[:_MOST_ROWS], is_folded=True)


def _comparison(summary: ForecastSummary) -> PageTable:
    panel = summary.panel
    rows = [[panel.label(key), *_outline(panel.forecasts[key])] for key in models_with_forecast(summary.run)]
    return PageTable("The models side by side", "", ["model", "mean", "lowest", "highest"], rows)


def _outline(values: Floats) -> list[str]:
    return [price(value) for value in (values.mean(), values.min(), values.max())]


def _overview(result: Forecast, runs: list[SeriesRun], sheets: int) -> PageTable:
    estimated = set(result.estimates[["series", "model", "window"]].itertuples(index=False, name=None))
    rows = []
    for run in runs[:_MOST_SERIES]:
        panel, key = run.panel, models_with_forecast(run)[0]
        model = panel.label(key) + " (on estimates)" * ((panel.series, *key) in estimated)
        rows.append([panel.series, model, *_outline(panel.forecasts[key])])
    caption = "Those with links can be opened; forecasts.csv has them all." * (sheets < len(runs))
    return PageTable("All series", caption, ["series", "model", "mean", "lowest", "highest"], rows, text_columns=2)
