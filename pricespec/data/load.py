"""From the spec's `data` section to markets."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pricespec.data.datasets import find_dataset, locate
from pricespec.data.demo import simulate_market
from pricespec.data.grid import Grid
from pricespec.data.market import Market, Roles, build_market, wall_clock
from pricespec.errors import DataError, suggest
from pricespec.spec.schema import Data


@dataclass(frozen=True)
class Loaded:
    markets: list[Market]
    notes: tuple[str, ...]


def with_dataset_defaults(data: Data) -> Data:
    """Fill in a data set's clock and roles. A spec that declares any role declares them all."""
    if data.dataset is None:
        return data
    defaults = dict(find_dataset(data.dataset).settings)
    if data.model_fields_set & {"known", "observed"}:
        del defaults["known"]
        defaults.pop("observed", None)
    return Data.model_validate(defaults | data.model_dump(exclude_unset=True))


def declared_roles(data: Data, target: str, grid: Grid) -> Roles:
    observed = {column: grid.periods_covering(delay) for column, delay in data.observed.items()}
    return Roles(target, tuple(dict.fromkeys(data.known)), observed)


def load_data(data: Data, folder: Path, table: pd.DataFrame | None = None) -> Loaded:
    if table is None and data.dataset and (series := find_dataset(data.dataset).series):
        parts = {name: load_data(data.model_copy(update={"dataset": part}), folder) for name, part in series.items()}
        return Loaded([replace(part.markets[0], name=name) for name, part in parts.items()], ())
    if table is None and data.dataset == "demo":
        table = simulate_market()
    elif table is None:
        table = pd.read_csv(locate(data.dataset) if data.dataset else folder / data.path[0], index_col=0)
        table.index = pd.to_datetime(table.index, utc="T" in table.index[0])
    if "timestamp" in table:
        table = table.set_index("timestamp")
    if data.timezone:
        table = table.tz_convert(data.timezone) if table.index.tz else table.tz_localize(data.timezone)
    minutes = int(np.median(np.diff(wall_clock(table.index)).astype("timedelta64[m]").astype(int)))
    phase = int(Grid(minutes=1).positions(wall_clock(table.index[:1]))[0]) % minutes
    grid = Grid(months=1) if minutes > 40_000 else Grid(minutes, phase=phase, timezone=table.index.tz)
    roles = declared_roles(data, data.target or "price", grid)
    for column in roles.columns:
        if column not in table:
            raise DataError(f"the data has no column `{column}`; {suggest(column, table.columns)}", ("data",))
    return Loaded([build_market(roles.target, table, grid, roles, data.holidays)], ())
