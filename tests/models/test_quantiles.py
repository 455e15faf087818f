import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from scipy.stats import norm
from sklearn.isotonic import IsotonicRegression
from sklearn.metrics import mean_pinball_loss

from pricespec.numerics.conformal import adapted_levels
from pricespec.numerics.isotonic import isotonic_chances
from pricespec.numerics.quantile_regression import quantile_regression, quantile_regressions
from pricespec.scoring.intervals import Band, christoffersen, crps, kupiec
from tests.helpers import backtest, mistakes, predict, scores, simulated, spec_of, table_of, values

LEVELS = {"quantiles": [0.05, 0.25, 0.5, 0.75, 0.95]}
COLUMNS = [f"q{level}" for level in LEVELS["quantiles"]]
NOISE = np.random.default_rng(7).normal(size=24 * 500)


def test_conformal_intervals_follow_the_hour_and_the_volatility():
    deviation = np.tile(1 + np.arange(24) / 4, 500) * np.repeat(np.where(np.arange(500) // 40 % 2, 3, 1), 24)
    table = table_of(50 + deviation * NOISE, vendor=50.0)
    result = backtest("Given(vendor)", table, last="300d", sections=LEVELS)
    rows = result.forecasts
    assert result.intervals["coverage"].tolist() == pytest.approx([90, 50], abs=2)
    assert (
        rows["actual"]
        .between(rows["q0.05"], rows["q0.95"])
        .groupby(rows["timestamp"].dt.hour)
        .mean()
        .between(0.85, 0.95)
        .all()
    )

    def loss(quantiles):
        return np.mean(
            [mean_pinball_loss(rows["actual"], quantiles(level), alpha=level) for level in LEVELS["quantiles"]]
        )

    pinball = scores(result).loc["model", "pinball"]
    assert pinball == pytest.approx(loss(lambda level: rows[f"q{level}"]))
    assert pinball < 1.04 * loss(lambda level: 50 + norm.ppf(level) * deviation[-7200:])


def test_bands_gather_on_a_floor_that_prices_rest_on():
    random = np.random.default_rng(1)
    expected = random.uniform(-10, 60, 24 * 130)
    table = table_of(np.maximum(expected + 10 * NOISE[: 24 * 130], 0), vendor=np.maximum(expected, 0))
    rows = backtest("Given(vendor)", table, last="30d", sections=LEVELS).forecasts
    near = rows[rows["forecast"].between(2, 8)]
    # The true 5% quantile is 0 here; the errors alone would put it near -8.
    assert near["q0.05"].mean() > -4
    assert 87 < 100 * rows["actual"].between(rows["q0.05"], rows["q0.95"]).mean() < 97


@pytest.mark.parametrize(
    "blend", ["0.5*{} + 0.5*{}", "Mean[{}, {}]", "Clip[Median[{}, {}]](min=0)", "Asinh[Mean[{}, {}]]"]
)
def test_bands_are_wide_on_the_days_when_the_members_disagree(blend):
    deviation = np.repeat(np.random.default_rng(2).choice([1.0, 4.0], 80), 24)
    table = table_of(50 + deviation * NOISE[: 24 * 80], low=50 - deviation, high=50 + deviation)
    rows = backtest(blend.format("Given(low)", "Given(high)"), table, last="20d", sections=LEVELS).forecasts
    widths = (rows["q0.95"] - rows["q0.05"]).groupby(deviation[-480:]).mean()
    assert widths[4.0] == pytest.approx(2 * norm.ppf(0.95) * 4, rel=0.15)
    assert widths[4.0] > 2 * widths[1.0]


@pytest.mark.parametrize("at", [-9.0, -0.5, 0.23, 9.0])
def test_isotonic_distributions_agree_with_scikit_learn(at):
    inputs = NOISE[:150].round(1)  # with ties, in the target too
    target = (inputs + NOISE[150:300]).round(1)
    regression = IsotonicRegression(increasing=False, out_of_bounds="clip")
    expected = [regression.fit(inputs, 1.0 * (target <= price)).predict([at])[0] for price in np.unique(target)]
    np.testing.assert_allclose(isotonic_chances(inputs, target, at), expected, atol=1e-10)


def test_idr_averages_its_members_distributions_by_hand():
    # `rising` is at its highest, and has only seen 40 there. `flat` gives each price a quarter.
    table = table_of([0, 10, 20, 30, 40, 99], "D", rising=[0.0, 1, 2, 3, 4, 4], flat=1.0)
    sections = {"quantiles": [0.1, 0.25, 0.3, 0.4]}
    rows = backtest("IDR[Given(rising), Given(flat)](validation=4d)", table, last="1d", sections=sections).forecasts
    assert rows[["q0.1", "q0.25", "q0.3", "q0.4", "forecast"]].to_numpy().tolist() == [[10, 20, 30, 40, 40]]


def test_levels_widen_after_a_run_of_misses():
    scores = np.r_[NOISE[:900], 9 + NOISE[:100]].reshape(-1, 10)
    assert adapted_levels(scores, np.array([0.9]), 0.05)[0] > 0.93
    assert adapted_levels(scores, np.array([0.9]), 0.0)[0] == 0.9


@pytest.mark.parametrize(
    "expression",
    [
        "0.5*Naive + 0.5*MLR + Naive(errors)",
        "Conformal[Naive](validation=3d, rate=0.5)",
        "QRA[MLR, Naive, Naive](validation=9d)",
        "IDR[MLR, Naive](validation=20d)",
        "Asinh[GARCH(quantiles=own)]",
        "Standardize[Conformal[MLR]]",
        "Fallback[QRA[Naive], Conformal[Naive]]",
    ],
)
def test_any_expression_has_quantiles_that_do_not_cross_and_leave_its_forecast_alone(expression):
    result = backtest(expression, simulated(30), sections=LEVELS)
    assert (np.diff(result.forecasts[COLUMNS]) >= 0).all()
    assert scores(result).loc["model", "coverage"] > 40
    np.testing.assert_array_equal(values(result), values(backtest(expression, simulated(30))))


def test_a_floor_holds_for_the_quantiles_too():
    assert backtest("Clip[Naive](min=40)", simulated(30), sections=LEVELS).forecasts["q0.05"].min() == 40


@pytest.mark.parametrize(
    "model", ["ARIMA(order=1,0,0", "GARCH(order=1,0,1,1", "JumpDiffusion(scale=level, threshold=9"]
)
def test_own_distributions_match_a_simulated_autoregression(model):
    series = lfilter([1], [1, -0.7], NOISE[:4000])
    result = predict(f"{model}, quantiles=own)", table_of(series, "D", "2000-01-01"), sections=LEVELS, horizon=4)
    expected = 0.7 ** np.arange(1, 5) * series[-1] + norm.ppf(0.95) * np.sqrt(np.cumsum(0.49 ** np.arange(4)))
    np.testing.assert_allclose(result.forecasts["q0.95"], expected, atol=0.15)


def test_quantile_regression_agrees_with_statsmodels():
    inputs = sm.add_constant(NOISE[:1002].reshape(-1, 2))
    target = inputs @ [1, 2, -1] + NOISE[-501:] * (2 + inputs[:, 1])
    np.testing.assert_allclose(
        quantile_regression(inputs, target, 0.9), sm.QuantReg(target, inputs).fit(0.9).params, atol=1e-3
    )


@pytest.mark.parametrize("decimals", [9, 0])
def test_pivoting_from_level_to_level_loses_no_more_than_a_fresh_linear_programme(decimals):
    inputs = sm.add_constant(NOISE[:600].reshape(-1, 2)).round(decimals)
    target = (inputs @ [1, 2, -1] + NOISE[-300:] * (2 + inputs[:, 1])).round(decimals)
    fits = quantile_regressions(inputs, target, np.arange(1, 20) / 20)
    assert len(fits) == 19
    for level, fit in fits.items():
        ours, best = (
            mean_pinball_loss(target, inputs @ each, alpha=level)
            for each in (fit, quantile_regression(inputs, target, level))
        )
        assert ours == pytest.approx(best, rel=1e-9)


def test_crps_approaches_the_closed_form_for_a_normal():
    levels, z = np.arange(1, 100) / 100, 0.7
    exact = z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi)
    assert crps(np.array([z]), norm.ppf(levels)[:, None], levels) == pytest.approx(exact, rel=0.002)


def test_coverage_and_winkler_by_hand():
    band = Band(np.array([5.0, 12, -1, 10]), np.zeros(4), np.full(4, 10.0), np.ones(4, int), (0.1, 0.1))
    assert (band.coverage(), band.winkler()) == (50, 10 + (20 + 10) / 4)


def test_christoffersen_sees_clusters_that_kupiec_cannot():
    clustered, scattered = np.arange(400) // 10 % 20 == 3, np.random.default_rng(0).random((1000, 400)) < 0.1
    assert kupiec(clustered, 0.05) < 3.841 < 5.991 < christoffersen(clustered, 0.05)
    assert 0.03 < np.mean([christoffersen(row, 0.1) > 5.991 for row in scattered]) < 0.075


def test_a_quantile_metric_needs_quantiles():
    (problem,) = mistakes(spec_of("Naive", metrics=["CRPS"]), simulated(9))
    assert "`CRPS` needs quantiles" in problem.message
