"""One line for each model over many series, in figures that do not depend on a series' price level."""

import numpy as np
import pandas as pd

_LEAST_RMAE = 1e-12  # a perfect forecast must not take the logarithm of zero


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """`scores` are in rank order within each series. Only series on which every model was scored count."""
    complete = scores[scores.groupby("series")["n"].transform("min") > 0]
    complete = complete.assign(
        rank=complete.groupby("series").cumcount() + 1, log=np.log(complete["rMAE"].clip(lower=_LEAST_RMAE))
    )
    keys = ["model", "window"]
    groups = complete.groupby(keys, sort=False)
    summary = pd.DataFrame(
        {
            "rMAE": np.exp(groups["log"].mean()),  # the geometric mean
            "worst_rMAE": groups["rMAE"].max(),
            "mean_rank": groups["rank"].mean(),
            "wins": groups["rank"].agg(lambda ranks: int((ranks == 1).sum())),
            "series": groups.size(),
        }
    )
    return summary.reset_index().sort_values(["rMAE", *keys], ignore_index=True)
