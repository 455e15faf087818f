"""The peers' side of `speed.py`, as their users would write it. Run as `peers.py NAME FILE DAYS`; prints the MAE.

It imports nothing of pricespec, so that it can run in an environment of its own.
"""

import sys
import warnings

import pandas as pd


def mlforecast(table: pd.DataFrame, days: int) -> pd.DataFrame:
    """LightGBM as it comes, refitted every 28 days on four years. The file's other columns are forecasts."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    model = MLForecast(
        {"forecast": LGBMRegressor(verbosity=-1)},
        freq="h",
        lags=[24, 48, 72, 168],
        lag_transforms={24: [RollingMean(24), RollingMean(168)]},
        date_features=["hour", "dayofweek", "month"],
    )
    return model.cross_validation(table, n_windows=days, h=24, refit=28, input_size=1456 * 24, static_features=[])


def statsforecast(table: pd.DataFrame, days: int) -> pd.DataFrame:
    """Searched for again each day on 30 days, in the approximate mode."""
    from statsforecast import StatsForecast
    from statsforecast.models import AutoARIMA

    model = StatsForecast([AutoARIMA(season_length=24, approximation=True, alias="forecast")], freq="h", n_jobs=-1)
    prices = table[["unique_id", "ds", "y"]]
    return model.cross_validation(df=prices, h=24, step_size=24, n_windows=days, input_size=30 * 24)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # statsforecast warns at most candidates
    name, file, days = sys.argv[1:]
    table = pd.read_csv(file, index_col=0, parse_dates=True).rename_axis("ds").reset_index()
    peer = {"mlforecast": mlforecast, "statsforecast": statsforecast}[name]
    tested = peer(table.rename(columns={"price": "y"}).assign(unique_id="price"), int(days))
    print((tested["y"] - tested["forecast"]).abs().mean())
