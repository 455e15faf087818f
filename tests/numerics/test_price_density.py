import numpy as np
import pytest

from pricespec.numerics.price_density import Warp, histogram, mean_shift


@pytest.fixture
def prices():
    """One row of two days: one dense near 1, one spread widely."""
    random = np.random.default_rng(0)
    return np.array([[random.normal(1, 0.05, 24), random.uniform(-3, 3, 24)]])


def test_a_warp_increases_and_undoes_itself(prices):
    warp, values = Warp.of(histogram(prices), 0.6), np.linspace(-20, 20, 999)[None]
    assert (np.diff(warp.forward(values)) > 0).all()
    np.testing.assert_allclose(warp.inverse(warp.forward(values)), values, atol=1e-9)


def test_a_warp_widens_the_dense_range_and_narrows_the_rest(prices):
    low, high, far, further = Warp.of(histogram(prices), 0.6).forward(np.array([[0.95, 1.05, 8, 9]]))[0]
    assert high - low > 0.12
    assert further - far == pytest.approx(0.4)


def test_mean_shift_on_the_grid_matches_the_direct_sum(prices):
    curve = np.array([[0.7, 1.3, -4.5]])
    distances = prices.ravel() - curve.T
    weights = np.exp(-0.5 * (distances / 0.25) ** 2)
    shift, share = mean_shift(histogram(prices), 0.25, curve)
    np.testing.assert_allclose(shift[0], (weights * distances).sum(axis=1) / (weights.sum(axis=1) + 0.5), atol=0.01)
    np.testing.assert_allclose(share[0], weights.mean(axis=1), atol=0.01)


def test_each_row_is_warped_by_its_own_map(prices):
    warp = Warp.of(histogram(np.vstack([prices, -prices])), 0.6)
    values = np.random.default_rng(1).normal(0, 4, (3, 2, 50))
    values[0, :, :5] = -200, -5, 5, 200, np.nan
    knots = np.r_[-100, np.linspace(-5, 5, 201), 100]
    for row, image in enumerate(warp.images):
        np.testing.assert_allclose(warp.forward(values)[:, row], np.interp(values[:, row], knots, image), atol=1e-9)
