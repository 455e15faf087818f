"""Say how the data was read, and test the prices and a model's residuals."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pricespec.analysis.diagnostics import autocorrelation, residual_tests
from pricespec.analysis.inspection import describe_prices, describe_values
from pricespec.api.preparation import DataSource, backtest_windows, prepare
from pricespec.engine.origins import backtest_origins, scored_period
from pricespec.engine.residuals import residuals_of
from pricespec.engine.study import Study
from pricespec.graph.joint import forecast_of
from pricespec.spec.loader import SpecSource, load_spec


def inspect(
    source: SpecSource, data: DataSource = None, *, models: Sequence[str] = (), overrides: Iterable[str] = ()
) -> dict[str, Any]:
    """Describe the data of a spec, or of a bare data file. With `models`, also test their residuals."""
    if isinstance(source, str | Path) and Path(source).suffix.lower() not in {".yaml", ".yml"}:
        source = {"data": {"path": str(source)}, "models": {"naive": "Naive"}}
    spec = load_spec(source, overrides)
    has_test = bool(models or spec.settings.backtest.start or spec.settings.backtest.last)
    study = prepare(spec, data, models, backtests=has_test).study
    market, frame = study.markets[0], study.graph.frame
    stop = (
        max(scored_period(spec, study.data.outlines, frame).start - frame.gap, market.first + 1)
        if has_test
        else market.stop
    )
    columns = [describe_values(name, values) for name, values in study.data.as_read.items()]
    return {
        "target": columns[0],
        "columns": columns[1:],
        "time": study.data.time_columns,
        "files": [description.as_keys() for description in study.data.files],
        "resolution": str(frame.grid.duration(1)),
        "timezone": frame.grid.timezone and str(frame.grid.timezone),
        "series": [describe_values(each.name, each.prices) for each in study.markets],
        **describe_prices(market, stop, backtest_windows(study)),
        "residuals": _residuals(study) if models else [],
        "warnings": list(dict.fromkeys([*study.warnings, *market.notes.values()])),
    }


def _residuals(study: Study) -> list[dict[str, Any]]:
    market, frame = study.markets[0], study.graph.frame
    origins = backtest_origins(market, frame, scored_period(study.spec, study.data.outlines, frame), [])
    found = []
    for entry in study.graph.entries:
        kind, residuals, fitted = residuals_of(market, forecast_of(entry.node), origins)
        tests: dict[str, Any] = residual_tests(residuals, frame.grid.season, fitted)
        tests |= autocorrelation(residuals, max(24, frame.grid.week + 1))
        found.append({"model": entry.name, "window": entry.window, "kind": kind, **tests})
    return found
