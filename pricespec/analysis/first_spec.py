"""The commented spec that `init` writes."""

import textwrap
from typing import Any

from pricespec.analysis.survey import Survey
from pricespec.data.market import Market
from pricespec.errors import printable
from pricespec.sources.entsoe import zones
from pricespec.sources.entsoe.items import PRICES
from pricespec.spec.yaml_text import yaml_text

SCHEMA_FILE = "pricespec.schema.json"

_HEADING = [
    f"# yaml-language-server: $schema={SCHEMA_FILE}",
    "# `pricespec eval` ranks the models, `pricespec forecast` looks ahead; `pricespec explain` says more.",
]
_HINTS = {
    "timezone": "Check that this is the market's clock.",
    "stamp": "Check this: the times run from one step past midnight to midnight, as interval ends do.",
}


def demo_spec() -> str:
    body = ["data:", "  dataset: demo   # a simulated market; `pricespec init FILE` starts from your own prices", ""]
    return "\n".join([*_HEADING, *body, *_models_and_backtest(days=1000, day=24, last="21d")]) + "\n"


def zone_spec(zone: str) -> str:
    neighbours, clock = zones.neighbours_of(zone), zones.local_clock(zone)
    lines = [
        *_HEADING,
        "data:",
        *_comment("`pricespec fetch` keeps this file current. It needs your ENTSO-E token in ENTSOE_API_KEY."),
        f"  path: {zone}.csv",
        *_comment(f"The neighbours are {', '.join(neighbours)}." if neighbours else ""),
        f"  source: {{entsoe: {zone}{', neighbours: true' if neighbours else ''}}}",
        f"  target: {PRICES.columns(zone)['price']}",
        *_comment("" if clock else "The auction's days run from midnight in Central Europe, not from local midnight."),
        f"  timezone: {clock or zones.AUCTION_CLOCK}",
        f"  holidays: {zones.country(zone)}",
        '  known: {"*_forecast": 1d}   # day-ahead forecasts of load, wind and sun',
        *(
            ['  observed: {"*_price": 0h}   # other zones\' prices, up to the day before delivery']
            if neighbours
            else []
        ),
        *_comment("Tomorrow's wind and solar forecasts are not due until 18:00, which is after the auction."),
        *_comment("Whatever is still missing is estimated, with a warning. Without this key, `forecast` then exits 1."),
        "  missing: estimate",
    ]
    models = ["models:     # `pricespec models` lists the rest", "  best: Auto", "  naive: Naive"]
    return "\n".join([*lines, "", "backtest:", "  last: 28d", "", *models]) + "\n"


def file_spec(found: Survey) -> str:
    lines = [*_HEADING, "data:"]
    for key in sorted(found.settings, key=lambda key: (key != "path", key != "target")):
        value = found.settings[key]
        for name in value if key == "where" else [key]:
            if others := found.alternatives.get(name):
                lines += _comment(f"Other candidates for {name}: {_shortened(others)}")
        lines += _comment(_HINTS.get(key, ""))
        lines += [f"  {key}: {_yaml(value)}"] if value else []
    if "timezone" not in found.settings and found.market.grid.is_intraday:
        lines.append("  # timezone: Europe/Berlin   # set the market's clock, so that clock changes come out right")
    if found.market.grid.week > 1 and "holidays" not in found.settings:
        lines.append("  # holidays: DE              # a country code lets the models see public holidays")
    return "\n".join([*lines, *_roles(found), "", *_plan(found.market)]) + "\n"


def _roles(found: Survey) -> list[str]:
    lines = []
    if found.known:
        lines += ["  known:      # published before delivery; an actual listed here would leak the future"]
        lines += [f"    - {yaml_text(name)}" for name in found.known]
    if found.observed:
        lines += ["  observed:   # actuals, with how late each arrives; move any forecast to `known`"]
        lines += [f"    {yaml_text(name)}: {delay}" for name, delay in found.observed.items()]
    for name, reason in found.unused.items():
        lines += _comment(f"Not used: {name} ({reason})")
    return lines


def _plan(market: Market) -> list[str]:
    grid, size = market.grid, market.stop - market.first
    if size < 4 * grid.day and grid.is_intraday:
        backtest = ["backtest:", f"  horizon: {grid.duration(1)}", f"  last: {grid.duration(max(1, size // 4))}"]
        models = ["models:", f"  naive: Naive(lag={grid.duration(1)})", "", "metrics: [MAE, RMSE]"]
        return [
            "# There is too little history to forecast whole days. Add more, and run `init` again.",
            *backtest,
            "",
            *models,
        ]
    days = size // grid.day
    return _models_and_backtest(days, grid.day, str(grid.duration(grid.day * max(1, min(28, days // 6)))))


def _models_and_backtest(days: int, day: int, last: str) -> list[str]:
    """`days` counts periods on daily and coarser data."""
    models = ["  naive: Naive"]
    if days >= 8:
        models.append("  average: MovingAverage")
    if days >= (21 if day > 1 else 36):
        models += ["  arima: ARIMA", "  regression: MLR", "  blend: Mean[arima, regression]"]
    if days >= 50:
        models.append("  best: Auto")
    return ["backtest:", f"  last: {last}", "", "models:     # `pricespec models` lists the rest", *models]


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 110, initial_indent="  # ", subsequent_indent="  #   ")


def _shortened(names: list[str]) -> str:
    return "; ".join(names[:20]) + (f"; and {len(names) - 20} more" if len(names) > 20 else "")


def _yaml(value: Any) -> str:
    if isinstance(value, dict) and set(value) == {"path"}:
        return _yaml(value["path"])
    if isinstance(value, dict):
        return "{" + ", ".join(f"{yaml_text(key)}: {_yaml(item)}" for key, item in value.items() if item) + "}"
    if isinstance(value, tuple | list):
        return _yaml(value[0]) if len(value) == 1 else f"[{', '.join(map(_yaml, value))}]"
    return yaml_text(str(value))
