"""Two runs' panels cut down to the periods that they share, so that they can be scored as one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Ints
from pricespec.scoring.panel import Panel


def shared_rows(old: Panel, new: Panel) -> tuple[Ints, Ints]:
    """The scored rows, matched by origin and interval; if the origins differ, by each interval's latest forecast."""
    if old.frame.grid != new.frame.grid:
        return np.empty(0, int), np.empty(0, int)
    same_origins = len({(panel.frame.horizon, panel.frame.gap, panel.frame.step) for panel in (old, new)}) == 1
    tables = []
    for panel in (old, new):
        rows = np.arange(len(panel.actual)) if same_origins else panel.freshest()
        rows = rows[panel.common[rows]]
        origins = panel.origins[rows] if same_origins else np.zeros_like(rows)
        tables.append(pd.DataFrame({"origin": origins, "time": panel.timestamps.asi8[rows], "row": rows}))
    both = tables[0].merge(tables[1], on=["origin", "time"])
    return both["row_x"].to_numpy(), both["row_y"].to_numpy()


def on_one_scale(old: Panel, new: Panel) -> tuple[Panel, Panel]:
    """Both with the MASE scale of the test that starts later, which is where the shared periods start."""
    scale = max(new, old, key=lambda panel: int(panel.positions[0])).scale
    return replace(old, scale=scale), replace(new, scale=scale)


def narrowed(panel: Panel, rows: Ints, key: ModelKey) -> Panel:
    """A panel of one model on some rows."""
    arrays = {name: getattr(panel, name)[rows] for name in ("origins", "positions", "timestamps", "actual", "naive")}
    return replace(
        panel,
        **arrays,
        forecasts={key: panel.forecasts[key][rows]},
        quantiles={key: panel.quantiles[key][:, rows]},
        probabilities={key: {name: values[rows] for name, values in panel.probabilities.get(key, {}).items()}},
        frequencies={name: values[rows] for name, values in panel.frequencies.items()},
        _profits={},
    )
