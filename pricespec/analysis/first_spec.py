"""The commented spec that `init` writes."""

import textwrap

from pricespec.analysis.guesses import Guesses
from pricespec.data.market import Market
from pricespec.errors import printable
from pricespec.sources.entsoe import zones
from pricespec.sources.entsoe.items import PRICES
from pricespec.spec.yaml_text import yaml_text, yaml_value

SCHEMA_FILE = "pricespec.schema.json"

_HEADING = [
    f"# yaml-language-server: $schema={SCHEMA_FILE}",
    "# `pricespec eval` ranks the models, `pricespec forecast` looks ahead; `pricespec explain` says more.",
]
_HINTS = {
    "timezone": "Check that this is the market's clock.",
    "stamp": "Check this: the times run from one step past midnight to midnight, as interval ends do.",
}
_COMMENT_WIDTH = 110
_MOST_CANDIDATES = 20

# All by judgement, so that a first `eval` is quick and no model fails. On daily and coarser data, days are periods.
_FEWEST_DAYS = 4  # to forecast whole days
_LONGEST_TEST_DAYS = 28
_DAYS_PER_TEST_DAY = 6
_DAYS_FOR_AVERAGE = 8
_DAYS_FOR_REGRESSION = 21
_COARSE_PERIODS_FOR_REGRESSION = 36
_DAYS_FOR_AUTO = 50


def demo_spec() -> str:
    body = [
        "data:",
        "  dataset: demo   # a simulated market; `pricespec init FILE` starts from your own prices",
        "  trust: [coal, gas]   # these plants do shut down, so their zeros are no fault of the data",
        "",
    ]
    return "\n".join([*_HEADING, *body, *_models_and_backtest(days=1000, day=24, last="21d")]) + "\n"


def zone_spec(zone: str) -> str:
    neighbours = zones.neighbours_of(zone)
    clock = zones.local_clock(zone)
    observed = '  observed: {"*_price": 0h}   # other zones\' prices, up to the day before delivery'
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
        *([observed] if neighbours else []),
        *_comment("Tomorrow's wind and solar forecasts are not due until 18:00, which is after the auction."),
        *_comment("Whatever is still missing is estimated, with a warning. Without this key, `forecast` then exits 1."),
        "  missing: estimate",
    ]
    models = ["models:     # `pricespec models` lists the rest", "  best: Auto", "  naive: Naive"]
    return "\n".join([*lines, "", "backtest:", "  last: 28d", "", *models]) + "\n"


def file_spec(guesses: Guesses) -> str:
    lines = [*_HEADING, "data:"]
    for key in sorted(guesses.settings, key=lambda key: (key != "path", key != "target")):
        value = guesses.settings[key]
        for name in value if key == "where" else [key]:
            if others := guesses.alternatives.get(name):
                lines += _comment(f"Other candidates for {name}: {_shortened(others)}")
        lines += _comment(_HINTS.get(key, ""))
        lines += [f"  {key}: {yaml_value(_briefest(value))}"] if value else []
    if "timezone" not in guesses.settings and guesses.market.grid.is_intraday:
        lines.append("  # timezone: Europe/Berlin   # set the market's clock, so that clock changes come out right")
    if guesses.market.grid.week > 1 and "holidays" not in guesses.settings:
        lines.append("  # holidays: DE              # a country code lets the models see public holidays")
    return "\n".join([*lines, *_roles(guesses), "", *_plan(guesses.market)]) + "\n"


def _roles(guesses: Guesses) -> list[str]:
    lines = []
    if guesses.known:
        lines += ["  known:      # published before delivery; an actual listed here would leak the future"]
        lines += [f"    - {yaml_text(name)}" for name in guesses.known]
    if guesses.observed:
        lines += ["  observed:   # actuals, with how late each arrives; move any forecast to `known`"]
        lines += [f"    {yaml_text(name)}: {delay}" for name, delay in guesses.observed.items()]
    for name, reason in guesses.unused.items():
        lines += _comment(f"Not used: {name} ({reason})")
    return lines


def _plan(market: Market) -> list[str]:
    """The backtest and the models that so much history can bear."""
    grid = market.grid
    size = market.stop - market.first
    if size < _FEWEST_DAYS * grid.day and grid.is_intraday:
        backtest = ["backtest:", f"  horizon: {grid.duration(1)}", f"  last: {grid.duration(max(1, size // 4))}"]
        models = ["models:", f"  naive: Naive(lag={grid.duration(1)})", "", "metrics: [MAE, RMSE]"]
        advice = "# There is too little history to forecast whole days. Add more, and run `init` again."
        return [advice, *backtest, "", *models]
    days = size // grid.day
    test_days = max(1, min(_LONGEST_TEST_DAYS, days // _DAYS_PER_TEST_DAY))
    return _models_and_backtest(days, grid.day, str(grid.duration(grid.day * test_days)))


def _models_and_backtest(days: int, day: int, last: str) -> list[str]:
    """For a history of so many `days`, each of `day` periods."""
    models = ["  naive: Naive"]
    if days >= _DAYS_FOR_AVERAGE:
        models.append("  average: MovingAverage")
    if days >= (_DAYS_FOR_REGRESSION if day > 1 else _COARSE_PERIODS_FOR_REGRESSION):
        models += ["  arima: ARIMA", "  regression: MLR", "  blend: Mean[arima, regression]"]
    if days >= _DAYS_FOR_AUTO:
        models.append("  best: Auto")
    return ["backtest:", f"  last: {last}", "", "models:     # `pricespec models` lists the rest", *models]


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _COMMENT_WIDTH, initial_indent="  # ", subsequent_indent="  #   ")


def _shortened(names: list[str]) -> str:
    unnamed = len(names) - _MOST_CANDIDATES
    return "; ".join(names[:_MOST_CANDIDATES]) + (f"; and {unnamed} more" if unnamed > 0 else "")


def _briefest(value: object) -> object:
    """A setting without its empty keys, and with a join that has only a `path` as that path."""
    if isinstance(value, dict):
        if set(value) == {"path"}:
            return value["path"]
        return {key: _briefest(item) for key, item in value.items() if item}
    return [_briefest(item) for item in value] if isinstance(value, tuple | list) else value
