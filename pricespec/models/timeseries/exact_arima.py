"""ARIMA by exact likelihood, through pmdarima."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.timeseries.arima_fit import ArimaFit
from pricespec.numerics.arrays import Floats
from pricespec.numerics.least_squares import LinearFit
from pricespec.numerics.sarima import Sarma
from pricespec.numerics.training_range import TrainingRange

_FIRST_TRIES = ((2, 2), (0, 0), (1, 0), (0, 1))  # Hyndman and Khandakar (2008)


def fit_exactly(series: Floats, inputs: Floats | None, order: tuple[int, ...], seasonal: tuple[int, ...]) -> Any:
    import pmdarima

    has_mean = order[1] + seasonal[1] == 0
    return pmdarima.ARIMA(order, seasonal, with_intercept=has_mean, suppress_warnings=True).fit(series, inputs)


def search_exactly(series: Floats, inputs: Floats | None, d: int, seasonal: tuple[int, ...], most: int) -> Any:
    """Step from the best p and q so far to their neighbours, until none has a lower AICc.

    The seasonal order stays as given, where pmdarima's own search would take it only as a ceiling.
    """
    tried: set[tuple[int, int]] = set()
    pending = set(_FIRST_TRIES)
    best = None
    lowest_aicc = np.inf
    while pending:
        for p, q in sorted(pending):
            # statsmodels refuses some orders, such as a plain lag that is also a seasonal one.
            with suppress(ValueError, np.linalg.LinAlgError):
                model = fit_exactly(series, inputs, (p, d, q), seasonal)
                if model.aicc() < lowest_aicc:
                    best, lowest_aicc = model, model.aicc()
        if best is None:
            raise ModelError("no order could be fitted with this seasonal order; try a smaller one")
        tried |= pending
        near = (range(max(lags - 1, 0), min(lags + 1, most) + 1) for lags in best.order[::2])
        pending = {(p, q) for p, q in product(*near)} - tried
    return best


def as_fit(model: Any, inputs: Floats, season: int) -> ArimaFit:
    """A fitted pmdarima model in our terms."""
    p, d, q = model.order
    seasonal_p, seasonal_d, seasonal_q, _ = model.seasonal_order
    results = model.arima_res_
    parameters = dict(zip(results.param_names, results.params.tolist(), strict=True))
    terms = np.array([value for name, value in parameters.items() if name.startswith(("ar.", "ma."))])
    slopes = np.array([value for name, value in parameters.items() if name.startswith("x")])
    return ArimaFit(
        training_range=TrainingRange.of(inputs),
        lags=(season,) * seasonal_d + (1,) * d,
        mean=LinearFit(parameters.get("intercept", 0.0), slopes),
        noise=Sarma((p, q, seasonal_p, seasonal_q), season, terms),
        variance=parameters["sigma2"],
        criteria={"AIC": results.aic, "AICc": results.aicc, "BIC": results.bic},
        pmdarima=results,
    )
