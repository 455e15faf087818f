"""Automatic seasonal ARIMA beside statsforecast and pmdarima, on one core. Needs `pip install statsforecast`."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from measure import data_file, peak_megabytes, seconds
from threadpoolctl import threadpool_limits

import pricespec
from pricespec.data.grid import Grid
from pricespec.data.publication import Roles
from pricespec.models.frame import Frame
from pricespec.models.timeseries.arima import ARIMA
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


def ours(prices: Floats, season: int = 24) -> Floats:
    view = View(Frame(Grid(minutes=60), Roles("price", (), {}), horizon=24), len(prices), 0, prices, {})
    model = ARIMA(window=len(prices), season=season)
    return model.predict(model.fit(view), view)


def statsforecast(prices: Floats) -> Floats:
    from statsforecast.models import AutoARIMA

    return AutoARIMA(season_length=24, approximation=True).fit(prices).predict(24)["mean"]


def pmdarima(prices: Floats) -> Floats:
    from pmdarima import auto_arima

    return auto_arima(prices, m=24, error_action="ignore", suppress_warnings=True).predict(24)


def main() -> None:
    warnings.simplefilter("ignore")  # the peers warn at most candidates
    german = pd.read_csv(data_file("epf/DE.csv"))["price"].to_numpy()
    months = [german[day * 24 : (day + 30) * 24] for day in range(400, 1400, 200)]
    ours(months[0])
    with threadpool_limits(1):
        quarter_hours = np.interp(np.arange(0, 720, 0.25), np.arange(720), months[0])
        quarter_hours += np.random.default_rng(0).normal(size=len(quarter_hours))
        for season, prices in ((96, quarter_hours), (168, german[: 24 * 90])):
            took = seconds(partial(ours, prices, season))
            print(f"season {season}, {len(prices)} values: {took:.2f} s, process peak {peak_megabytes():.0f} MB")

        statsforecast(months[0][:120])
        for peer, windows in ((statsforecast, months), (pmdarima, months[:1])):
            mine, theirs = (sum(seconds(partial(fit, prices)) for prices in windows) for fit in (ours, peer))
            each = f"{theirs / len(windows):.2f} s a fit, ours {mine / len(windows):.3f} s"
            print(f"{peer.__name__}: {each}: {theirs / mine:.0f} times faster")

    backtest = {"start": "2015-07-01", "end": "2015-07-31", "window": "30d"}
    spec = {"data": {"dataset": "papers/iberia"}, "backtest": backtest, "models": {"arima": "ARIMA"}}
    print(f"Iberia, July 2015, MAE: {pricespec.evaluate(spec).scores['MAE'][0]:.2f}")


if __name__ == "__main__":
    main()
