"""Forecast one period."""

import datetime
from collections.abc import Iterable, Sequence

from pricespec.api.preparation import DataSource, prepare
from pricespec.api.results import ForecastResult
from pricespec.api.running import Plan, run_study
from pricespec.api.sensitivity import SensitivityAnalysis
from pricespec.data.grid import Grid
from pricespec.data.market import Market
from pricespec.engine.origins import forecast_origin
from pricespec.engine.schedule import Progress, Resources
from pricespec.errors import DataError
from pricespec.results.phrases import STALE_PRICES
from pricespec.spec.loader import SpecSource, load_spec


def forecast(
    spec: SpecSource,
    data: DataSource = None,
    *,
    at: str | datetime.date | None = None,
    why: bool = False,
    what_if: Iterable[str] = (),
    models: Sequence[str] = (),
    overrides: Iterable[str] = (),
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> ForecastResult:
    """Forecast the period after the last known price, or the one starting `at`. Otherwise as `evaluate`.

    `why` fills the result's `reasons`. `what_if` are changes to the inputs, such as `wind*0.8` or `gas = 50`.
    """
    start = None if at is None else _moment(at)
    study = prepare(load_spec(spec, overrides), data, models, backtests=False)
    frame = study.frame
    what_if = (what_if,) if isinstance(what_if, str) else tuple(what_if)
    sensitivity = SensitivityAnalysis(study, why, what_if)

    def plan(market: Market, notes: list[str]) -> Plan:
        origin = forecast_origin(market, frame, start)
        if start is None and origin < market.stop:
            last, cut = (frame.grid.label(position) for position in (market.stop - 1, origin))
            notes.append(f"the prices end partway through a delivery period, at {last}; forecasting from {cut}")
        if start is None and not study.data.is_simulated and origin + frame.steps <= _now(frame.grid):
            last = frame.grid.label(market.stop - 1)
            notes.append(f"{STALE_PRICES}: its last price is for {last}, so the period forecast is already over")
        sensitivity.prepare(market, origin, notes)
        return Plan([origin], origin + frame.steps)

    resources = Resources(jobs, cache, scheduler, progress)
    result = ForecastResult(**vars(run_study(study, plan, resources)))
    return sensitivity.added_to(result, resources) if why or what_if else result


def _now(grid: Grid) -> int:
    return grid.position(datetime.datetime.now(grid.timezone).replace(tzinfo=None))


def _moment(at: str | datetime.date) -> datetime.datetime:
    try:
        return datetime.datetime.fromisoformat(str(at))
    except ValueError:
        raise DataError(f"`{at}` is not a date; write it as YYYY-MM-DD") from None
