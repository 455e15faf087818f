"""From the backtest's settings to a frame, a test period and a list of origins."""

import datetime
from collections.abc import Sequence

import numpy as np

from pricespec import limits
from pricespec.data.grid import Grid
from pricespec.data.market import Market, wall_clock
from pricespec.data.publication import Roles
from pricespec.engine.product_checks import product_problems
from pricespec.errors import DataError, Problem, counted
from pricespec.language.duration import Duration
from pricespec.models.frame import Frame
from pricespec.spec.loader import Spec

# The default test period, by judgement: four whole weeks, but no more than a quarter of the data.
_DEFAULT_DAYS = 28
_MOST_TEST_SHARE = 0.25


def build_frame(
    spec: Spec, grid: Grid, roles: Roles, holidays: str | None, has_data: bool, problems: list[Problem]
) -> Frame:
    """Mistakes are added to `problems`, and defaults stand in for them."""
    backtest = spec.settings.backtest

    def length(key: str, duration: Duration | None, default: int) -> int:
        try:
            periods = (grid.periods if has_data else grid.periods_covering)(duration) if duration else default
            if has_data and periods > limits.HORIZON_PERIODS:
                raise ValueError(f"`{key}` is over the limit of {limits.HORIZON_PERIODS:,} periods; shorten it")
        except ValueError as error:
            problems.append(spec.problem(str(error), ("backtest", key)))
            return default
        return periods

    horizon = length("horizon", backtest.horizon, grid.day)
    settings = spec.settings
    frame = Frame(
        grid,
        roles,
        horizon,
        gap=length("gap", backtest.gap, 0),
        step=length("step", backtest.step, horizon),
        holidays=holidays,
        seed=settings.seed,
        quantiles=settings.quantiles,
        estimates=settings.data.missing != "fail",
        is_joint=any([settings.events, settings.scenarios, settings.blocks and settings.quantiles]),
    )
    problems += product_problems(spec, frame, has_data)
    return frame


def scored_period(spec: Spec, markets: Sequence[Market], frame: Frame) -> range:
    """The delivery periods to score, the same for every series."""
    backtest, grid = spec.settings.backtest, frame.grid
    first_price = min(market.first for market in markets)
    prices_stop = max(market.stop for market in markets)
    prices = f"the prices run from {grid.label(first_price)} to {grid.label(prices_stop - 1)}"
    # A day of which only the first hours are known is not a delivery day yet.
    stop = prices_stop - prices_stop % frame.delivery_spacing
    if backtest.end:
        stop = grid.first_from(backtest.end + datetime.timedelta(days=1))
        if not first_price < stop < prices_stop + grid.day:
            raise DataError(f"`end` is {backtest.end}, but {prices}; choose a day among them", ("backtest", "end"))
    if backtest.start:
        start, key = grid.first_from(backtest.start), "start"
    elif backtest.last:
        try:
            start, key = stop - grid.periods(backtest.last), "last"
        except ValueError as error:
            raise DataError(str(error), ("backtest", "last")) from None
    else:
        usual = max(frame.span(_DEFAULT_DAYS, _DEFAULT_DAYS), frame.horizon)
        start, key = stop - max(min(usual, int((stop - first_price) * _MOST_TEST_SHARE)), 1), "last"
    start -= start % frame.delivery_spacing
    if not first_price < start - frame.gap or start >= stop:
        raise DataError(
            f"the test would start on {grid.label(max(start, 0))}, but {prices}; "
            "choose a test period within them that leaves history to train on",
            ("backtest", key),
        )
    return range(start, stop)


def first_origin(spec: Spec, markets: Sequence[Market], frame: Frame) -> int | None:
    """Where the backtest starts, and so where `refit: never` fits. None if the data holds no such backtest."""
    try:
        return scored_period(spec, markets, frame).start - frame.gap if markets else None
    except DataError:
        return None


def backtest_origins(market: Market, frame: Frame, period: range, notes: list[str]) -> list[int]:
    """An origin for each step through the period, except those that could not be run or scored."""
    priced = frame.grid.positions(wall_clock(market.prices.index))
    priced.sort()
    deliveries = np.array(period[:: frame.step])
    ends = np.minimum(deliveries + frame.horizon, period.stop)
    has_price = np.searchsorted(priced, ends) > np.searchsorted(priced, deliveries)
    if not has_price.any():
        raise DataError("there are no prices in the test period; choose another", ("backtest",))
    if skipped := int((~has_price & ~frame.grid.is_closed(deliveries)).sum()):
        notes.append(f"skipped for lack of any price to score: {counted(skipped, 'origin')}")
    reach = max((market.roles.reach_of(column, frame.steps) for column in market.roles.known), default=0)
    overruns = has_price & (deliveries - frame.gap + reach > market.end)
    if overruns.any() and (has_price & ~overruns).any():
        notes.append(f"skipped because the horizon outruns the known columns: {counted(int(overruns.sum()), 'origin')}")
        has_price &= ~overruns
    return (deliveries[has_price] - frame.gap).tolist()


def forecast_origin(market: Market, frame: Frame, at: datetime.datetime | None) -> int:
    """The origin that delivers from `at`, or else the latest that the prices allow."""
    grid = frame.grid
    latest = market.stop + frame.gap
    latest -= latest % frame.delivery_spacing
    while grid.is_closed(np.arange(latest, latest + frame.horizon)).all():
        latest += frame.delivery_spacing
    if at is None:
        return latest - frame.gap
    if at.tzinfo and grid.timezone:
        at = at.astimezone(grid.timezone)
    delivery = grid.first_from(at.replace(tzinfo=None))
    while grid.is_closed(np.arange(delivery, delivery + frame.horizon)).all():
        delivery += frame.delivery_spacing
    if delivery % frame.delivery_spacing:
        raise DataError(
            f"deliveries start every {grid.duration(frame.delivery_spacing)}, so not at {at}; give a date alone"
        )
    if not market.first < delivery - frame.gap or delivery > latest:
        raise DataError(
            f"cannot forecast from {grid.label(delivery)}: the prices run from {grid.label(market.first)} to "
            f"{grid.label(market.stop - 1)}. Choose a day after the first, up to {grid.label(latest)}, or add prices"
        )
    return delivery - frame.gap
