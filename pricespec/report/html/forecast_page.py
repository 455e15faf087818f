"""The `report.html` of a forecast: the alerts, then a sheet for each series and model, of which one shows."""

import datetime
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.report.alerts import alerts, other_warnings
from pricespec.report.briefing import Briefing, models_with_forecast
from pricespec.report.html import forecast_figures
from pricespec.report.html.figures import Figure, Listing, colour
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
class Reason:
    input: str
    levels: str
    effect: str
    share: float
    """Of the largest effect, with its sign."""
    colour: str


@dataclass(frozen=True)
class Sheet:
    """All that the page shows of one model's forecast of one series."""

    series: str
    model: str
    byline: str
    answer: str
    tiles: list[Tile]
    fan: Figure
    pair: list[Figure]
    """The probabilities and the battery, which stand side by side."""
    reasons: list[Reason]
    effects: Figure | None
    rivals: Figure | None
    comparison: Listing | None
    listings: list[Listing]


def forecast_page(result: Forecast) -> str:
    runs = [run for run in result.runs if models_with_forecast(run)]
    sheets = [_sheet(briefing) for briefing in _briefings(result, runs)]
    raised = alerts(result)
    grid = result.study.frame.grid
    subject = f"{len(runs):,} series" if len(runs) > 1 else result.runs[0].panel.series
    period = f", {Briefing(result, runs[0], models_with_forecast(runs[0])[0]).period}" if runs else ""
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


def _briefings(result: Forecast, runs: list[SeriesRun]) -> list[Briefing]:
    """As many as there is room for: each series' leading model first, then the others."""
    room = min(_MOST_SHEETS, max(1, _MOST_PERIODS // result.study.frame.horizon))
    ranked = [
        (rank, index, key) for index, run in enumerate(runs) for rank, key in enumerate(models_with_forecast(run))
    ]
    return [Briefing(result, runs[index], key) for _, index, key in sorted(ranked)[:room]]


def _sheet(briefing: Briefing) -> Sheet:
    series = briefing.panel.series
    has_rivals = len(models_with_forecast(briefing.run)) > 1
    has_odds = len(briefing.values) > 1 and any(np.isfinite(event.probabilities).any() for event in briefing.events)
    pair = [forecast_figures.probabilities(briefing)] if has_odds else []
    pair += [forecast_figures.battery(briefing)] if len(briefing.schedule) else []
    return Sheet(
        series=series,
        model=briefing.panel.label(briefing.key),
        byline=f"Forecast of {series_title(series, briefing.result.study.data.is_simulated)}, by {briefing.model}",
        answer=_answer(briefing),
        tiles=_tiles(briefing),
        fan=forecast_figures.fan_chart(briefing),
        pair=pair,
        reasons=_reasons(briefing),
        effects=forecast_figures.effects(briefing) if len(briefing.reasons) and len(briefing.values) > 1 else None,
        rivals=forecast_figures.all_models(briefing) if has_rivals else None,
        comparison=_comparison(briefing) if has_rivals else None,
        listings=[*_blocks_by_day(briefing), _periods(briefing)],
    )


def _answer(briefing: Briefing) -> str:
    plain, supposed = ("averages", "would average") if len(briefing.values) > 1 else ("is", "would be")
    mean = f"{supposed if briefing.result.what_if else plain} {price(briefing.values.mean())}"
    lead = ", ".join(filter(None, [f"{briefing.period}: the price {mean}", briefing.change]))
    return "; ".join(filter(None, [lead, briefing.extremes])) + "."


def _tiles(briefing: Briefing) -> list[Tile]:
    """Blocks get tiles only in a forecast of one day; otherwise they get a table."""
    blocks = briefing.blocks if briefing.is_one_day else briefing.blocks[:0]
    tiles = [
        Tile(block, price(forecast), band and f"{briefing.band}: {band}")
        for _, block, forecast, band in blocks.itertuples(index=False)
    ]
    for event in briefing.events:
        highest, when = briefing.likeliest(event)
        tiles.append(Tile(event.name, highest, f"chance of {event.condition} {when}"))
    return tiles + (
        [Tile("battery earns", f"{briefing.earnings:,.0f}", briefing.trades)] if len(briefing.schedule) else []
    )


def _reasons(briefing: Briefing) -> list[Reason]:
    rows = briefing.reasons[: forecast_figures.MOST_REASONS].to_dict("records")
    largest = max((abs(row["effect"]) for row in rows if np.isfinite(row["effect"])), default=0) or 1
    return [
        Reason(
            row["input"],
            quantity(row["value"]) and f"{quantity(row['value'])}, usually {quantity(row['usual'])}",
            signed(row["effect"]),
            float(np.nan_to_num(row["effect"] / largest)),
            colour(index),
        )
        for index, row in enumerate(rows)
    ]


def _blocks_by_day(briefing: Briefing) -> list[Listing]:
    if briefing.is_one_day or briefing.blocks.empty:
        return []
    names = list(briefing.blocks["block"].unique())
    cells: dict[str, dict[str, str]] = {}
    for day, block, forecast, band in briefing.blocks.itertuples(index=False):
        cells.setdefault(day_name(day, briefing.panel.frame.grid), {})[block] = price(forecast) + f" ({band})" * bool(
            band
        )
    rows = [[day, *(of_day.get(name, "") for name in names)] for day, of_day in cells.items()]
    caption = briefing.band and f"In brackets, the {briefing.band}."
    return [Listing("Blocks", caption, ["day", *names], rows[:_MOST_ROWS], is_folded=len(rows) > _MOST_UNFOLDED_DAYS)]


def _periods(briefing: Briefing) -> Listing:
    columns = {"period": briefing.times, "forecast": list(map(price, briefing.values))}
    levels, quantiles = briefing.panel.frame.quantiles, briefing.panel.quantiles[briefing.key]
    columns |= {f"q{levels[edge]:g}": list(map(price, quantiles[edge])) for edge in (0, -1) if levels}
    if np.isfinite(briefing.panel.actual).any():
        columns["actual"] = list(map(price, briefing.panel.actual))
    columns |= {f"p({event.name})": list(map(chance, event.probabilities)) for event in briefing.events}
    columns |= {str(name): list(map(price, values)) for name, values in briefing.schedule.items() if len(values)}
    rows = list(zip(*columns.values(), strict=True))
    caption = f"The first {_MOST_ROWS}; forecasts.csv has them all." * (len(rows) > _MOST_ROWS)
    return Listing("Every period", caption, list(columns), rows[:_MOST_ROWS], is_folded=True)


def _comparison(briefing: Briefing) -> Listing:
    panel = briefing.panel
    rows = [[panel.label(key), *_outline(panel.forecasts[key])] for key in models_with_forecast(briefing.run)]
    return Listing("The models side by side", "", ["model", "mean", "lowest", "highest"], rows)


def _outline(values: Floats) -> list[str]:
    return [price(value) for value in (values.mean(), values.min(), values.max())]


def _overview(result: Forecast, runs: list[SeriesRun], sheets: int) -> Listing:
    estimated = set(result.estimates[["series", "model", "window"]].itertuples(index=False, name=None))
    rows = []
    for run in runs[:_MOST_SERIES]:
        panel, key = run.panel, models_with_forecast(run)[0]
        model = panel.label(key) + " (on estimates)" * ((panel.series, *key) in estimated)
        rows.append([panel.series, model, *_outline(panel.forecasts[key])])
    caption = "Those with links can be opened; forecasts.csv has them all." * (sheets < len(runs))
    return Listing("All series", caption, ["series", "model", "mean", "lowest", "highest"], rows, text_columns=2)
