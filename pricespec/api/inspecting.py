"""Say how the data was read, and test the prices and a model's residuals."""

from collections.abc import Iterable, Sequence

from pricespec.analysis.diagnostics import correlogram, residual_tests
from pricespec.analysis.inspection import describe_prices, describe_values
from pricespec.api.bare_files import is_data_file, stand_in_spec
from pricespec.api.preparation import DataSource, backtest_windows, prepare
from pricespec.engine.origins import backtest_origins
from pricespec.engine.residuals import residuals_of
from pricespec.graph.quantiles import forecast_of
from pricespec.results.inspection import Inspection, ModelResiduals
from pricespec.results.study import Study
from pricespec.spec.loader import Spec, SpecSource, load_spec


def inspect(
    source: SpecSource, data: DataSource = None, *, models: Sequence[str] = (), overrides: Iterable[str] = ()
) -> Inspection:
    """Describe the data of a spec, or of a bare data file. With `models`, also test their residuals."""
    if not is_data_file(source):
        return _inspect(load_spec(source, overrides), data, models)
    with stand_in_spec("inspect", {"path": str(source)}, overrides) as spec:
        return _inspect(spec, data, models)


def _inspect(spec: Spec, data: DataSource, models: Sequence[str]) -> Inspection:
    has_test = bool(models or spec.settings.backtest.start or spec.settings.backtest.last)
    study = prepare(spec, data, models, backtests=has_test)
    market, frame = study.markets[0], study.frame
    stop = market.stop
    if has_test:  # what is learnt here may shape the models, so it must not come from the test period
        stop = max(study.scored_period().start - frame.gap, market.first + 1)
    columns = [describe_values(name, values) for name, values in study.data.as_read.items()]
    return {
        "target": columns[0],
        "columns": columns[1:],
        "time": study.data.time_columns,
        "files": [description.as_keys() for description in study.data.files],
        "resolution": str(frame.grid.duration(1)),
        "timezone": str(frame.grid.timezone) if frame.grid.timezone else None,
        "series": [describe_values(series.name, series.prices) for series in study.markets],
        **describe_prices(market, stop, backtest_windows(study)),
        "residuals": _residuals(study) if models else [],
        "warnings": list(dict.fromkeys([*study.warnings, *market.notes.values()])),
    }


def _residuals(study: Study) -> list[ModelResiduals]:
    market, frame = study.markets[0], study.frame
    origins = backtest_origins(market, frame, study.scored_period(), [])
    rows: list[ModelResiduals] = []
    for entry in study.graph.entries:
        kind, residuals, fitted = residuals_of(market, forecast_of(entry.node), origins)
        tests = residual_tests(residuals, frame.grid.season, fitted)
        rows.append(
            {"model": entry.name, "window": entry.window, "kind": kind, **tests, **correlogram(residuals, frame.grid)}
        )
    return rows
