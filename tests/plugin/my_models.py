import numpy as np

from pricespec.extend import Estimator, ScikitRegressor


class Neighbours(ScikitRegressor):
    """The mean price of the most similar past periods."""

    count: int = 10
    """How many periods to average."""

    def estimator(self):
        from sklearn.neighbors import KNeighborsRegressor

        return KNeighborsRegressor(self.count)


class Drift(Estimator):
    """The last price, plus the window's mean change for each step."""

    def fit(self, view):
        return np.diff(view.series(self.window, at_least=2)).mean()

    def predict(self, state, view):
        return view.series(1, at_least=1)[-1] + state * np.arange(1, view.steps + 1)
