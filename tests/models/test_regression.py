import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import NuSVR
from statsmodels.nonparametric.kernel_regression import KernelReg

from pricespec.models.regression.neural_network import balanced
from tests.helpers import backtest, predict, scores, simulated, table_of, values

TABLE = simulated(40)
TRAIN, DAY = TABLE["2024-01-26":"2024-02-08"], TABLE.loc["2024-02-09"]
INPUTS = ["load", "wind"]


def last_day(expression, table=TABLE):
    return values(predict(expression, table, at="2024-02-09", window="14d"))


def test_mlr_agrees_with_statsmodels_on_lags_and_weekdays():
    design = TABLE[["load"]].assign(lag=TABLE["price"].shift(24), constant=1.0)
    design = design.join(pd.get_dummies(TABLE.index.day_of_week, drop_first=True, dtype=float).set_index(TABLE.index))
    expected = sm.OLS(TRAIN["price"], design.loc[TRAIN.index]).fit().predict(design.loc[DAY.index])
    np.testing.assert_allclose(last_day("MLR(vars=load, lag(price, 1d), weekday)"), expected, rtol=1e-9)


def test_mlr_per_slot_fits_each_hour_alone():
    expected = [
        np.polyval(np.polyfit(rows["load"], rows["price"], 1), DAY["load"].iloc[hour])
        for hour, rows in TRAIN.groupby(TRAIN.index.hour)
    ]
    np.testing.assert_allclose(last_day("MLR(vars=load, per=slot)"), expected)


def test_collinear_and_constant_variables_change_nothing():
    table = TABLE.assign(twin=3 * TABLE["load"] + 1, flat=0.1, zero=0.0)
    np.testing.assert_allclose(last_day("MLR(vars=load,twin,flat,zero)", table), last_day("MLR(vars=load)"))


def test_svm_is_nu_svr_on_data_scaled_over_the_training_window():
    inputs, prices = MinMaxScaler().fit(TRAIN[INPUTS]), MinMaxScaler().fit(TRAIN[["price"]])
    machine = NuSVR(C=5, nu=0.2, gamma=0.7, tol=1e-8).fit(
        inputs.transform(TRAIN[INPUTS]), prices.transform(TRAIN[["price"]])[:, 0]
    )
    expected = prices.inverse_transform(machine.predict(inputs.transform(DAY[INPUTS]))[:, None])[:, 0]
    np.testing.assert_allclose(
        last_day("SVM(vars=load,wind, C=5, nu=0.2, gamma=0.7, tolerance=1e-8)"), expected, atol=1e-3
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_grnn_is_nadaraya_watson_regression():
    scaler = MinMaxScaler().fit(TRAIN[INPUTS])
    reference = KernelReg(TRAIN["price"], scaler.transform(TRAIN[INPUTS]), "cc", reg_type="lc", bw=[0.1, 0.1])
    np.testing.assert_allclose(
        last_day("GRNN(vars=load,wind, spread=0.1)"), reference.fit(scaler.transform(DAY[INPUTS]))[0]
    )


def test_som_averages_the_days_of_the_same_kind():
    kind = np.repeat(np.random.default_rng(0).integers(0, 3, 40), 24)
    table = table_of(10 * kind + np.tile(np.arange(24), 40), kind=kind.astype(float))
    assert scores(backtest("SOM(vars=kind)", table, last="5d")).loc["model", "MAE"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("model", ["MLR", "SVM", "GRNN", "SOM", "GARCHX"])
def test_bare_names_beat_the_naive_where_the_variables_matter(model):
    mae = scores(backtest({"model": model, "naive": "Naive"}, TABLE, last="7d"))["MAE"]
    assert mae["model"] < mae["naive"]


def test_lowess_agrees_with_statsmodels_in_one_dimension():
    table = TABLE.assign(price=TABLE["price"] + 5 * np.sin(TABLE["load"] / 80))
    train = table.loc[TRAIN.index]
    expected = sm.nonparametric.lowess(train["price"], train["load"], frac=0.5, it=0, xvals=DAY["load"].to_numpy())
    np.testing.assert_allclose(last_day("LOWESS(vars=load, span=0.5)", table), expected, atol=0.02)


def test_glm_families():
    np.testing.assert_allclose(last_day("GLM"), last_day("MLR"))
    exponential = TABLE.assign(price=np.exp(TABLE["load"] / 300))
    np.testing.assert_allclose(last_day("GLM(family=gamma, vars=load)", exponential), np.exp(DAY["load"] / 300))


@pytest.mark.parametrize(
    "model", ["RF(vars=wind)", "NN(vars=wind)", "NN(vars=wind, hidden=16,8,4, activation=sigmoid)"]
)
def test_nonlinear_models_learn_a_curve_that_a_line_cannot(model):
    table = TABLE.assign(price=np.abs(TABLE["wind"] - 250))
    mae = scores(backtest({"model": model, "line": "MLR(vars=wind)"}, table, last="1d"))["MAE"]
    assert mae["model"] < 0.1 * mae["line"]


def test_nn_pca_drops_a_redundant_input_and_its_seed_matters():
    table = TABLE.assign(twin=TABLE["load"] + 0.01 * TABLE["price"])
    first, second = (
        predict("NN(vars=load,twin,wind, pca=0.95)", table, at="2024-02-09", sections={"seed": seed}) for seed in (0, 1)
    )
    assert first.details("model")["components"].iloc[0] == 2
    assert 0 < np.abs(values(first) - values(second)).mean() < 1


def test_balancing_repeats_rare_price_levels():
    assert np.bincount(balanced(np.array([1.0, 2, 3, 4, 5, 6, 50, 51, 100]))).tolist() == [1, 1, 1, 1, 1, 1, 3, 3, 6]
