# Reston Filho et al. (2014) on all four submarkets. `eval --steps` scores 12, 24 and 36 weeks ahead, and `select`
# gives Table 1. Thermal generation is left out, because the North has none before 2010.
data:
  dataset: papers/brazil_weekly
  observed: [stored_energy, inflow_energy, hydro_generation, load]

variables: [stored_energy, inflow_energy, hydro_generation, load]

backtest:
  start: 2008-05-24     # the last fifth of 2002 to 2009
  end: 2009-12-31
  horizon: 36w
  step: 1w
  window: 334w

models:
  direct_nn: NN(hidden=16,8,4, activation=sigmoid, pca=0.95, balance=true, refit=52w, vars=latest(price), latest(stored_energy), latest(inflow_energy))
  hybrid: >
    Cascade[NN(hidden=16,8,4, activation=sigmoid, pca=0.95, balance=true, refit=13w)]
    (drivers=Stack[ARIMA](by=NN(hidden=16,8,4, activation=sigmoid, refit=13w)))
  recursive_nn: NN(hidden=16,8,4, activation=sigmoid, refit=13w, strategy=recursive, vars=lag(price, 1w), lag(price, 2w))
  arima: ARIMA
  smoothing: SES
  garch: GARCH
  naive: Naive

metrics: [WAPE, MAE, RMSE, corr, SD, Kupiec]
