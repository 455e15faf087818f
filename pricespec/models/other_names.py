"""What other libraries and papers call the models."""

from collections.abc import Iterable

from pricespec.errors import suggest

SYNONYMS = {
    "SARIMA": "ARIMA",
    "AutoARIMA": "ARIMA",
    "AutoETS": "ETS",
    "OLS": "MLR",
    "LinearRegression": "MLR",
    "LightGBM": "GBM",
    "RandomForest": "RF",
    "SVR": "SVM",
    "MLP": "NN",
}
"""Names of the very same method, which a spec may use."""

_NEAREST = {
    "ARIMA": "auto_arima",
    "ARIMA(vars=all)": "ARIMAX SARIMAX",
    "ARIMA(p,0,q)": "AR MA ARMA AutoReg",
    "GARCH": "ARCH EGARCH GJRGARCH TGARCH",
    "GBM": "XGBoost XGB XGBRegressor CatBoost LGBM LGBMRegressor GBDT GBRT GradientBoosting HistGradientBoosting",
    "RF": "RandomForestRegressor ExtraTrees DecisionTree",
    "MLR": "LM LR Linear Regression ARX TSLM Prophet",
    "LEAR": "Lasso LassoCV ElasticNet",
    "NN": "ANN MLPRegressor NeuralNetwork NNETAR",
    "DayNN": "DNN LSTM GRU RNN CNN NBEATS NBEATSx NHITS TFT Transformer DeepAR",
    "GP": "GPR GaussianProcess Kriging",
    "GRNN": "KNN KNeighborsRegressor KernelRegression",
    "ETS": "ExponentialSmoothing Theta AutoTheta TBATS MSTL",
    "SES": "SimpleExpSmoothing EWMA",
    "Naive": "Persistence RandomWalk",
    "Naive(lag=7d)": "SeasonalNaive SNaive",
    "MovingAverage": "SMA WindowAverage",
    "Mean[a, b]": "Average Avg Ensemble",
    "QRA[a, b]": "QuantileRegression",
    "LOWESS": "LOESS",
}


def likely_model(name: str, choices: Iterable[str]) -> str:
    """The fix for a name that is no model."""
    choices = list(choices)
    spelt = {_folded(each): each for each in choices} | {_folded(other): own for other, own in SYNONYMS.items()}
    if _folded(name) in spelt:
        return f"did you mean `{spelt[_folded(name)]}`?"
    for own, others in _NEAREST.items():
        if _folded(name) in map(_folded, others.split()):
            return f"the nearest here is `{own}`"
    fix = suggest(name, choices)
    return fix if fix.startswith("did you") else "`pricespec models` lists them"


def _folded(name: str) -> str:
    return name.casefold().replace("_", "")
