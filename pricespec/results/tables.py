"""Forecasts, blocks, scenarios and the battery's schedule, as tables."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pricespec import limits
from pricespec.errors import PricespecError
from pricespec.scoring.battery import schedule, stored_energy
from pricespec.scoring.panel import Panel

_SCHEDULE_DECIMALS = 9  # clears the solver's rounding errors, so that an idle hour is exactly zero


def quantile_name(level: float) -> str:
    return f"q{level:g}"


def days_covered(panel: Panel) -> tuple[str, str]:
    """The first and the last day of delivery, as YYYY-MM-DD."""
    first, last = (panel.frame.grid.label(int(at))[:10] for at in (panel.positions.min(), panel.positions.max()))
    return first, last


def forecast_table(panel: Panel) -> pd.DataFrame:
    origins = panel.frame.grid.starts(panel.origins)
    tables = []
    for (model, window), values in panel.forecasts.items():
        columns = {"series": panel.series, "origin": origins, "timestamp": panel.timestamps, "model": model}
        columns |= {"window": window, "forecast": values, "actual": panel.actual}
        columns |= dict(zip(map(quantile_name, panel.frame.quantiles), panel.quantiles[model, window], strict=True))
        columns |= {f"p_{name}": row for name, row in panel.probabilities.get((model, window), {}).items()}
        tables.append(pd.DataFrame(columns)[np.isfinite(values)])
    return pd.concat(tables, ignore_index=True)


def block_table(panels: Sequence[Panel]) -> pd.DataFrame:
    levels = [quantile_name(level) for level in panels[0].frame.quantiles] if panels else []
    tables = []
    for panel in panels:
        if not (panel.blocks and panel.products.deliveries):
            continue
        products = panel.products
        first_rows = [rows[0] for _, rows in products.deliveries]
        shared = {
            "series": panel.series,
            "origin": panel.frame.grid.starts(panel.origins[first_rows]),
            "day": panel.timestamps[first_rows].date,
            "block": [name for name, _ in products.deliveries],
            "actual": products.block_means(panel.actual),
        }
        for (model, window), values in panel.forecasts.items():
            columns = shared | {"model": model, "window": window, "forecast": products.block_means(values)}
            columns |= dict(zip(levels, products.block_quantiles((model, window)), strict=True))
            tables.append(pd.DataFrame(columns).dropna(subset="forecast"))
    return _joined(tables, ["series", "origin", "day", "model", "window", "block", "forecast", "actual", *levels])


def scenario_table(panels: Sequence[Panel]) -> pd.DataFrame:
    size = sum(panel.scenarios * panel.forecast_count for panel in panels)
    if size > limits.SCENARIO_ROWS:
        raise PricespecError(
            f"the scenarios make {size:,} rows, over the limit of {limits.SCENARIO_ROWS:,}; "
            "ask for fewer `scenarios`, models, series or origins"
        )
    tables = []
    for panel in (panel for panel in panels if panel.scenarios):
        origins = panel.frame.grid.starts(panel.origins)
        for model, window in panel.forecasts:
            for origin_rows, paths in panel.products.paths((model, window), panel.scenarios):
                rows = np.tile(origin_rows, len(paths))
                numbers = np.repeat(np.arange(len(paths)) + 1, len(origin_rows))
                columns = {"series": panel.series, "origin": origins[rows], "timestamp": panel.timestamps[rows]}
                columns |= {"model": model, "window": window, "scenario": numbers, "price": paths.ravel()}
                tables.append(pd.DataFrame(columns))
    return _joined(tables, ["series", "origin", "timestamp", "model", "window", "scenario", "price"])


def schedule_table(panels: Iterable[Panel]) -> pd.DataFrame:
    tables = []
    for panel, battery in ((panel, panel.battery) for panel in panels if panel.battery):
        hours = panel.frame.grid.minutes / 60
        for (model, window), values in panel.forecasts.items():
            if days := panel.whole_days(np.isfinite(values)):
                plans = [schedule(values[rows], hours, battery) for rows in days]
                power = np.concatenate(plans) / hours
                amounts = {"charge": -power, "discharge": power}
                amounts["stored"] = np.concatenate([stored_energy(plan, battery) for plan in plans])
                columns = {"series": panel.series, "timestamp": panel.timestamps[np.concatenate(days)]}
                columns |= {
                    name: np.maximum(amount, 0).round(_SCHEDULE_DECIMALS) + 0.0 for name, amount in amounts.items()
                }
                tables.append(pd.DataFrame(columns | {"model": model, "window": window}))
    return _joined(tables, ["series", "timestamp", "model", "window", "charge", "discharge", "stored"])


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
