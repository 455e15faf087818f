"""The `report.html` of a forecast: the alerts, then a sheet for each series and model, of which one shows."""

import datetime
from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats
from pricespec.report.alerts import alerts, other_warnings
from pricespec.report.briefing import Briefing, answering, chance, day_name, price, quantity, signed
from pricespec.report.html import forecast_figures
from pricespec.report.html.figures import Figure, Listing, colour
from pricespec.report.html.page import render
from pricespec.report.results import Forecast, SeriesRun

_MOST_SHEETS, _MOST_PERIODS = 120, 30_000
"""Sheets, and periods over all of them. Together they hold the page to a few MB more than Plotly's own."""
_MOST_ALERTS, _MOST_NOTES, _MOST_SERIES, _MOST_ROWS = 8, 200, 5_000, 400


@dataclass(frozen=True)
class Tile:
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
    runs = [run for run in result.runs if answering(run)]
    sheets = [_sheet(brief) for brief in _briefings(result, runs)]
    raised, spec, grid = alerts(result), result.study.spec, result.study.graph.frame.grid
    subject = f"{len(runs):,} series" if len(runs) > 1 else result.runs[0].panel.series
    period = f", {Briefing(result, runs[0], answering(runs[0])[0]).period}" if runs else ""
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
        spec="\n".join([spec.source.text.rstrip(), *(f"# --set {override}" for override in spec.overrides)]),
        made=f"{datetime.datetime.now(grid.timezone or datetime.UTC):%Y-%m-%d %H:%M %Z}",
        clock=f"in {grid.timezone}" if grid.timezone else "on the data's own clock",
    )


def _briefings(result: Forecast, runs: list[SeriesRun]) -> list[Briefing]:
    """As many as there is room for: each series' leading model first, then the others."""
    room = min(_MOST_SHEETS, max(1, _MOST_PERIODS // result.study.graph.frame.horizon))
    ranked = [(rank, index, key) for index, run in enumerate(runs) for rank, key in enumerate(answering(run))]
    return [Briefing(result, runs[index], key) for _, index, key in sorted(ranked)[:room]]


def _sheet(brief: Briefing) -> Sheet:
    has_rivals, series = len(answering(brief.run)) > 1, brief.panel.series
    has_odds = len(brief.values) > 1 and any(np.isfinite(event.probabilities).any() for event in brief.events)
    pair = [forecast_figures.probabilities(brief)] if has_odds else []
    pair += [forecast_figures.battery(brief)] if len(brief.schedule) else []
    return Sheet(
        series=series,
        model=brief.panel.label(brief.key),
        byline=f"Forecast of {series}{' (simulated)' * brief.result.study.data.is_simulated}, by {brief.model}",
        answer=_answer(brief),
        tiles=_tiles(brief),
        fan=forecast_figures.fan_chart(brief),
        pair=pair,
        reasons=_reasons(brief),
        effects=forecast_figures.effects(brief) if len(brief.reasons) and len(brief.values) > 1 else None,
        rivals=forecast_figures.all_models(brief) if has_rivals else None,
        comparison=_comparison(brief) if has_rivals else None,
        listings=[*_blocks_by_day(brief), _periods(brief)],
    )


def _answer(brief: Briefing) -> str:
    plain, supposed = ("averages", "would average") if len(brief.values) > 1 else ("is", "would be")
    mean = f"{supposed if brief.result.what_if else plain} {price(brief.values.mean())}"
    lead = ", ".join(filter(None, [f"{brief.period}: the price {mean}", brief.change]))
    return "; ".join(filter(None, [lead, brief.extremes])) + "."


def _tiles(brief: Briefing) -> list[Tile]:
    """Blocks have tiles if they are one day's."""
    blocks = brief.blocks if brief.is_one_day else brief.blocks[:0]
    tiles = [
        Tile(block, price(forecast), band and f"{brief.band}: {band}")
        for _, block, forecast, band in blocks.itertuples(index=False)
    ]
    for event in brief.events:
        highest, when = brief.likeliest(event)
        tiles.append(Tile(event.name, highest, f"chance of {event.condition} {when}"))
    return tiles + ([Tile("battery earns", f"{brief.earnings:,.0f}", brief.trades)] if len(brief.schedule) else [])


def _reasons(brief: Briefing) -> list[Reason]:
    rows = brief.reasons[: forecast_figures.MOST_REASONS].to_dict("records")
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


def _blocks_by_day(brief: Briefing) -> list[Listing]:
    if brief.is_one_day or brief.blocks.empty:
        return []
    names, cells = list(brief.blocks["block"].unique()), dict[str, dict[str, str]]()
    for day, block, forecast, band in brief.blocks.itertuples(index=False):
        cells.setdefault(day_name(day, brief.panel.frame.grid), {})[block] = price(forecast) + f" ({band})" * bool(band)
    rows = [[day, *(own.get(name, "") for name in names)] for day, own in cells.items()]
    caption = brief.band and f"In brackets, the {brief.band}."
    return [Listing("Blocks", caption, ["day", *names], rows[:_MOST_ROWS], is_folded=len(rows) > 14)]


def _periods(brief: Briefing) -> Listing:
    columns = {"period": brief.times, "forecast": list(map(price, brief.values))}
    levels, quantiles = brief.panel.frame.quantiles, brief.panel.quantiles[brief.key]
    columns |= {f"q{levels[edge]:g}": list(map(price, quantiles[edge])) for edge in (0, -1) if levels}
    if np.isfinite(brief.panel.actual).any():
        columns["actual"] = list(map(price, brief.panel.actual))
    columns |= {f"p({event.name})": list(map(chance, event.probabilities)) for event in brief.events}
    columns |= {str(name): list(map(price, values)) for name, values in brief.schedule.items() if len(values)}
    rows = list(zip(*columns.values(), strict=True))
    caption = f"The first {_MOST_ROWS}; forecasts.csv has them all." * (len(rows) > _MOST_ROWS)
    return Listing("Every period", caption, list(columns), rows[:_MOST_ROWS], is_folded=True)


def _comparison(brief: Briefing) -> Listing:
    panel = brief.panel
    rows = [[panel.label(key), *_outline(panel.forecasts[key])] for key in answering(brief.run)]
    return Listing("The models side by side", "", ["model", "mean", "lowest", "highest"], rows)


def _outline(values: Floats) -> list[str]:
    return [price(value) for value in (values.mean(), values.min(), values.max())]


def _overview(result: Forecast, runs: list[SeriesRun], sheets: int) -> Listing:
    estimated, rows = set(result.estimates[["series", "model", "window"]].itertuples(index=False, name=None)), []
    for run in runs[:_MOST_SERIES]:
        panel, key = run.panel, answering(run)[0]
        model = panel.label(key) + " (on estimates)" * ((panel.series, *key) in estimated)
        rows.append([panel.series, model, *_outline(panel.forecasts[key])])
    caption = "Those with links can be opened; forecasts.csv has them all." * (sheets < len(runs))
    return Listing("All series", caption, ["series", "model", "mean", "lowest", "highest"], rows, labels=2)
