"""Stored forecasts as a panel, so that they are scored exactly as a backtest's are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pricespec.data.market import Market, wall_clock
from pricespec.graph.graph import ModelKey
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.scoring.panel import Panel, empty_panel
from pricespec.spec.schema import Settings


def has_prices(market: Market, frame: Frame, origins: Ints) -> Bools:
    """Whether any price that each origin forecasts has arrived."""
    priced = np.sort(frame.grid.positions(wall_clock(market.prices.dropna().index)))
    return np.searchsorted(priced, origins + frame.steps) > np.searchsorted(priced, origins + frame.gap)


def stored_panel(
    market: Market, frame: Frame, origins: Ints, keys: Sequence[ModelKey], rows: pd.DataFrame, settings: Settings
) -> Panel:
    """`rows` are those of forecasts.csv, with origins as positions. What they lack is NaN."""
    panel = empty_panel(market, frame, origins.tolist(), market.stop, settings)
    wanted = pd.MultiIndex.from_arrays([panel.origins, panel.timestamps])
    by_model = {
        key: rows[(rows["model"] == key[0]) & (rows["window"] == key[1])].set_index(["origin", "timestamp"])
        for key in keys
    }

    def figures(key: ModelKey, names: list[str]) -> Floats:
        return by_model[key].reindex(index=wanted, columns=names).to_numpy(float).T

    def count_estimated(table: pd.DataFrame) -> int:
        return len({*origins} & {origin for origin, _ in table.index[table["estimated"]]})

    return replace(
        panel,
        forecasts={key: figures(key, ["forecast"])[0] for key in keys},
        quantiles={key: figures(key, [f"q{level:g}" for level in frame.quantiles]) for key in keys},
        probabilities={key: {name: figures(key, [f"p_{name}"])[0] for name in settings.events} for key in keys},
        criteria={key: {} for key in keys},
        estimated={key: count_estimated(by_model[key]) for key in keys},
    )


def lacks_quantiles(panel: Panel, key: ModelKey) -> bool:
    return bool(np.isnan(panel.quantiles[key][:, panel.common]).any())
