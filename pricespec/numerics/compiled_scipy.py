"""SciPy's linear filter and its Levenberg-Marquardt method, without importing `scipy.signal` or `scipy.optimize`.

Those imports take about a second, which is longer than a fortnight of ARIMA fits, so the two compiled modules are
loaded alone. They are not public, so each must first solve a known problem. If it does not, the public function is
used. tests/numerics/test_compiled_scipy.py checks that both ways give the same numbers.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import machinery, util
from typing import Any

import numpy as np

from pricespec.numerics.arrays import Floats

Function = Callable[[Floats], Floats]

_STEP_TOLERANCE, _FIRST_STEP = 1.49012e-8, 100  # the defaults of `scipy.optimize.leastsq`


def linear_filter(numerator: list[float], denominator: list[float], values: Floats) -> Floats:
    """`scipy.signal.lfilter` down the first axis. The denominator has two terms or more."""
    return _filter()(numerator, denominator, values, 0)


def levenberg_marquardt(residuals: Function, jacobian: Function, start: Floats, tolerance: float, calls: int) -> Floats:
    """The point with the least squared residuals. The Jacobian has a row for each coordinate."""
    return _minimiser()(residuals, jacobian, start, tolerance, calls)


@cache
def _filter() -> Callable[..., Floats]:
    with suppress(Exception):  # whatever has changed in SciPy
        compiled = _compiled("signal", "_sigtools")._linear_filter
        if compiled([2.0], [1.0, -0.5], np.ones((2, 1)), 0).tolist() == [[2], [3]]:
            return compiled
    from scipy.signal import lfilter

    return lfilter


@cache
def _minimiser() -> Callable[..., Floats]:
    def compiled(residuals: Function, jacobian: Function, start: Floats, tolerance: float, calls: int) -> Floats:
        limits = tolerance, _STEP_TOLERANCE, 0.0, calls, _FIRST_STEP
        return lmder(residuals, jacobian, start.copy(), (), False, True, *limits, None)[0]

    def public(residuals: Function, jacobian: Function, start: Floats, tolerance: float, calls: int) -> Floats:
        from scipy.optimize import leastsq

        solution, *_ = leastsq(
            residuals, start, Dfun=jacobian, col_deriv=True, full_output=True, ftol=tolerance, maxfev=calls
        )
        return solution

    with suppress(Exception):  # whatever has changed in SciPy
        lmder = _compiled("optimize", "_minpack")._lmder
        answer = np.array([1.0, 2])
        slopes = np.array([[1.0, 0, 1], [0, 2, 1]])
        solution = compiled(lambda point: (point - answer) @ slopes, lambda _: slopes.copy(), np.zeros(2), 1e-5, 9)
        if np.allclose(solution, answer):
            return compiled
    return public


def _compiled(package: str, module: str) -> Any:
    import scipy

    name = f"scipy.{package}.{module}"
    if name in sys.modules:
        return sys.modules[name]
    spec = machinery.PathFinder.find_spec(name, [f"{folder}/{package}" for folder in scipy.__path__])
    if not (spec and spec.loader):
        raise ImportError(name)
    loaded = util.module_from_spec(spec)
    spec.loader.exec_module(loaded)
    sys.modules.pop(name, None)  # so that a later import of its package finds nothing half done
    return loaded
