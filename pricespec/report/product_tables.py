"""Blocks, scenarios and the battery's schedule, as tables."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pricespec import limits
from pricespec.errors import PricespecError
from pricespec.scoring.battery import schedule, stored_energy
from pricespec.scoring.panel import Panel


def block_table(panels: Sequence[Panel]) -> pd.DataFrame:
    levels, tables = [f"q{level:g}" for level in panels[0].frame.quantiles] if panels else [], []
    for panel in (panel for panel in panels if panel.blocks):
        products, grid = panel.products, panel.frame.grid
        if not products.deliveries:
            continue
        first = [rows[0] for _, rows in products.deliveries]
        shared = {"series": panel.series, "origin": grid.starts(panel.origins[first])}
        shared |= {"day": panel.timestamps[first].date, "block": [name for name, _ in products.deliveries]}
        shared |= {"actual": products.block_means(panel.actual)}
        for key, values in panel.forecasts.items():
            own = {"model": key[0], "window": key[1], "forecast": products.block_means(values)}
            own |= dict(zip(levels, products.block_quantiles(key), strict=True))
            tables.append(pd.DataFrame(shared | own).dropna(subset="forecast"))
    return _joined(tables, ["series", "origin", "day", "model", "window", "block", "forecast", "actual", *levels])


def scenario_table(panels: Sequence[Panel]) -> pd.DataFrame:
    if (size := sum(panel.scenarios * panel.forecast_count for panel in panels)) > limits.SCENARIO_ROWS:
        raise PricespecError(
            f"the scenarios make {size:,} rows, over the limit of {limits.SCENARIO_ROWS:,}; "
            "ask for fewer `scenarios`, models, series or origins"
        )
    tables = []
    for panel in (panel for panel in panels if panel.scenarios):
        origins = panel.frame.grid.starts(panel.origins)
        for model, window in panel.forecasts:
            for own, paths in panel.products.paths((model, window), panel.scenarios):
                rows, numbers = np.tile(own, len(paths)), np.repeat(np.arange(len(paths)) + 1, len(own))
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
                # Rounding clears the solver's dust.
                columns |= {name: np.maximum(each, 0).round(9) + 0.0 for name, each in amounts.items()}
                tables.append(pd.DataFrame(columns | {"model": model, "window": window}))
    return _joined(tables, ["series", "timestamp", "model", "window", "charge", "discharge", "stored"])


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
