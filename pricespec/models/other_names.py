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
"""For an expression, the methods that it comes closest to. They are only suggested, as they are not the same."""


def likely_model(name: str, choices: Iterable[str]) -> str:
    """The fix for a name that is no model."""
    choices = list(choices)
    wanted = _folded(name)
    spellings = {_folded(choice): choice for choice in choices}
    spellings |= {_folded(synonym): model for synonym, model in SYNONYMS.items()}
    if wanted in spellings:
        return f"did you mean `{spellings[wanted]}`?"
    for expression, methods in _NEAREST.items():
        if wanted in map(_folded, methods.split()):
            return f"the nearest here is `{expression}`"
    fix = suggest(name, choices)
    return fix if fix.startswith("did you") else "`pricespec models` lists them"


def _folded(name: str) -> str:
    return name.casefold().replace("_", "")
