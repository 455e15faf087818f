"""A day's recalibration of LEAR on 1092 days, beside `LassoLarsIC` and `Lasso` for each hour, on one core."""

import warnings

import numpy as np
import pandas as pd
from measure import data_file, seconds
from sklearn.linear_model import Lasso, LassoLarsIC
from threadpoolctl import threadpool_limits

import pricespec
from pricespec.numerics.scaling import Scaler

WINDOW, DAYS = 1092, 112


def with_scikit_learn() -> None:
    prices, *known = pd.read_csv(data_file("epf/DE.csv"), index_col=0).to_numpy().T.reshape(3, -1, 24)
    rows = np.arange(200, 200 + WINDOW)
    raw = np.hstack(
        [prices[rows - back] for back in (1, 2, 3, 7)] + [x[rows - back] for x in known for back in (0, 1, 7)]
    )
    inputs = np.hstack([np.arcsinh(Scaler.robust(raw).forward(raw)), np.eye(7)[rows % 7]])
    for target in np.arcsinh(Scaler.robust(prices[rows]).forward(prices[rows])).T:
        Lasso(LassoLarsIC(criterion="aic", max_iter=2500).fit(inputs, target).alpha_, max_iter=2500).fit(inputs, target)


def ours() -> None:
    spec = {"data": {"dataset": "epf/DE"}, "backtest": {"end": "2015-12-31", "last": f"{DAYS}d"}}
    pricespec.evaluate(spec | {"models": {"lear": f"LEAR(window={WINDOW}d)"}}, jobs=1, cache=False)


warnings.simplefilter("ignore")
with threadpool_limits(1):
    theirs, mine = seconds(with_scikit_learn), seconds(ours) / DAYS
print(f"scikit-learn {theirs:.2f} s a day; ours {mine:.3f} s, tuning included: {theirs / mine:.0f} times faster")
