"""ARIMA by pmdarima's exact likelihood, with a fixed seasonal order, which its own search treats as only a ceiling."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from pricespec.errors import ModelError
from pricespec.numerics.arrays import Floats

_FIRST_TRIES = ((2, 2), (0, 0), (1, 0), (0, 1))  # Hyndman and Khandakar (2008)


def fit_exactly(series: Floats, inputs: Floats | None, order: tuple[int, ...], seasonal: tuple[int, ...]) -> Any:
    import pmdarima

    has_mean = order[1] + seasonal[1] == 0
    return pmdarima.ARIMA(order, seasonal, with_intercept=has_mean, suppress_warnings=True).fit(series, inputs)


def search_exactly(series: Floats, inputs: Floats | None, d: int, seasonal: tuple[int, ...], most: int) -> Any:
    """Step from the best p and q so far to their neighbours, until none has a lower AICc."""
    tried: set[tuple[int, int]] = set()
    best, lowest, pending = None, np.inf, set(_FIRST_TRIES)
    while pending:
        for p, q in sorted(pending):
            # statsmodels refuses some orders, such as a plain lag that is also a seasonal one.
            with suppress(ValueError, np.linalg.LinAlgError):
                model = fit_exactly(series, inputs, (p, d, q), seasonal)
                if model.aicc() < lowest:
                    best, lowest = model, model.aicc()
        if best is None:
            raise ModelError("no order could be fitted with this seasonal order; try a smaller one")
        tried |= pending
        near = (range(max(lags - 1, 0), min(lags + 1, most) + 1) for lags in best.order[::2])
        pending = {(p, q) for p, q in product(*near)} - tried
    return best
