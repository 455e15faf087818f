import numpy as np
import pytest
from scipy.signal import lfilter

from pricespec.numerics import compiled_scipy, sarima


@pytest.mark.parametrize("stand_in", [None, type("Changed", (), {"_linear_filter": np.ones, "_lmder": max})])
def test_the_public_functions_take_over_with_the_same_numbers(stand_in, monkeypatch):
    series = lfilter([1, 0.4], [1, -0.6, 0, 0, -0.3], np.random.default_rng(0).normal(size=300))
    quick = sarima.search(series, 4, (0, 0, 0, 0), (3, 3, 1, 1), burn_in=7)
    assert compiled_scipy._filter() is not lfilter
    assert compiled_scipy._minimiser().__name__ == "compiled"

    monkeypatch.setattr(compiled_scipy, "_compiled", lambda package, module: stand_in)
    for name in ("_filter", "_minimiser"):
        fallback = getattr(compiled_scipy, name).__wrapped__()
        monkeypatch.setattr(compiled_scipy, name, lambda fallback=fallback: fallback)
    assert compiled_scipy._filter() is lfilter
    assert compiled_scipy._minimiser().__name__ == "public"
    public = sarima.search(series, 4, (0, 0, 0, 0), (3, 3, 1, 1), burn_in=7)
    assert (quick.orders, quick.coefficients.tolist()) == (public.orders, public.coefficients.tolist())
